apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: evenhand-web
spec:
  maxUnavailable: 1
  # While the broker is away no replica is ready, which must not block a drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: evenhand-web}
