apiVersion: apps/v1
kind: Deployment
metadata:
  name: evenhand
spec:
  replicas: 2
  selector: {} # kustomize fills it in
  template:
    spec:
      automountServiceAccountToken: false
      # A Service called "nats" or "evenhand" would else put variables in the
      # environment that look like the worker's settings.
      enableServiceLinks: false
      # A worker stops within EVENHAND_SHUTDOWN_GRACE (5 s) and 3 s more.
      terminationGracePeriodSeconds: 15
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: evenhand}
      containers:
        - name: worker
          image: evenhand
          args: [worker]
          envFrom:
            - configMapRef: {name: evenhand}
            - secretRef: {name: evenhand-nats}
          env:
            - {name: EVENHAND_HTTP_ADDR, value: ":8080"}
            - {name: GOMEMLIMIT, value: 1500MiB}
          ports:
            - {name: http, containerPort: 8080}
          # A worker without a broker is alive but not ready: a restart would not help it.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            timeoutSeconds: 5
          # The CPU limit sets how many batches are solved at once. Ordinary
          # batches need the memory requested, the largest allowed the limit.
          resources:
            requests: {cpu: 500m, memory: 256Mi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: nats-files, mountPath: /etc/evenhand, readOnly: true}
      volumes:
        # For NATS_CREDS, NATS_NKEY, NATS_CERT, NATS_KEY and NATS_CA, which name files.
        - name: nats-files
          secret: {secretName: evenhand-nats-files, optional: true, defaultMode: 0o440}
