{{- with .Values.monitoring.dashboards }}
{{- if .enabled }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "reblock.metadata" (list $ "dashboards" .labels) | nindent 2 }}
  annotations: {{ toJson .annotations }}
data:
  {{- range $path, $_ := $.Files.Glob "files/dashboards/*.json" }}
  reblock-{{ base $path }}: | {{- $.Files.Get $path | nindent 4 }}
  {{- end }}
{{- end }}
{{- end }}
