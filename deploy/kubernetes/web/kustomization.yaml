# The pages and the HTTP API, beside the workers of ../base. They need the Secret
# that docs/web.md describes, and an ingress that provides TLS.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

labels:
  - pairs: {app.kubernetes.io/name: evenhand-web, app.kubernetes.io/component: web}
    includeSelectors: true

resources:
  - deployment.yaml
  - disruption-budget.yaml
  - ingress.yaml
  - service.yaml

configMapGenerator:
  - name: evenhand-web
    literals:
      - NATS_URL=nats://nats.nats.svc.cluster.local:4222
      - EVENHAND_API_PREFIX=evenhand.api
      - EVENHAND_WEB_URL=https://evenhand.example.org
      - EVENHAND_WEB_BEHIND_PROXY=true
      - EVENHAND_LOG_FORMAT=json

images:
  - name: evenhand
    newName: registry.example/evenhand
    newTag: local
