# Lists every pod for Prometheus.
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
{{- if include "reblock.console" . }}
---
# For an Ingress or a proxy of yours. Any console can answer any request, so no session needs to stick.
apiVersion: v1
kind: Service
metadata: {{- include "reblock.metadata" (list . "console" dict) | nindent 2 }}
spec:
  selector:
    {{- include "reblock.selector" . | nindent 4 }}
    app.kubernetes.io/component: console
  ports:
    # Not named `http`, or Prometheus would scrape these pods twice.
    - {name: web, port: 80, targetPort: http}
{{- end }}
