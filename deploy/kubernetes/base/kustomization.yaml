# The workers alone: NATS runs elsewhere. They need the Secret that
# docs/operations.md describes, and an image in a registry of yours.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

labels:
  - pairs: {app.kubernetes.io/name: evenhand, app.kubernetes.io/component: worker}
    includeSelectors: true

resources:
  - deployment.yaml
  - disruption-budget.yaml
  - service.yaml

configMapGenerator:
  - name: evenhand
    literals:
      - NATS_URL=nats://nats.nats.svc.cluster.local:4222
      - EVENHAND_STREAM_REPLICAS=3
      - EVENHAND_LOG_FORMAT=json

images:
  - name: evenhand
    newName: registry.example/evenhand
    newTag: local
