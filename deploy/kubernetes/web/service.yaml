apiVersion: v1
kind: Service
metadata:
  name: evenhand-web
spec:
  ports:
    - {name: web, port: 8080, targetPort: web}
    - {name: metrics, port: 9090, targetPort: metrics}
