apiVersion: v1
kind: ConfigMap
metadata: {{- include "reblock.metadata" (list . "" dict) | nindent 2 }}
data:
  reblock.toml: | {{- include "reblock.settings" . | nindent 4 }}
