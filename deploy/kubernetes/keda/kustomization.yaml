# The base, with KEDA setting the number of workers from the backlog.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - ../base
  - scaled-object.yaml

patches:
  # Else every apply would undo the scaling.
  - target: {kind: Deployment, name: evenhand}
    patch: '[{"op": "remove", "path": "/spec/replicas"}]'
