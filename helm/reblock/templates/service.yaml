# Lists every pod for Prometheus. Nothing else calls a role over HTTP.
apiVersion: v1
kind: Service
metadata: {{- include "reblock.metadata" (list . "" dict) | nindent 2 }}
spec:
  clusterIP: None
  # A pod that can't reach Kafka is the one whose metrics matter most.
  publishNotReadyAddresses: true
  selector: {{- include "reblock.selector" . | nindent 4 }}
  ports:
    - {name: http, port: 8080, targetPort: http}
