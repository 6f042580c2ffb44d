# Only for Prometheus to find the workers by, those that are not ready too.
apiVersion: v1
kind: Service
metadata:
  name: evenhand
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  ports:
    - {name: http, port: 8080, targetPort: http}
