# Have the controller take bodies of 8 MiB, wait 30 s for an answer, and log no
# path under /link/, as those hold secrets.
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: evenhand-web
spec:
  tls:
    - {hosts: [evenhand.example.org], secretName: evenhand-web-tls}
  rules:
    - host: evenhand.example.org
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: {name: evenhand-web, port: {name: web}}
