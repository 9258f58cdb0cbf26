{{- with .Values.worker.autoscaling }}
{{- if .enabled }}
{{- if gt (int .minReplicas) (int .maxReplicas) }}
  {{- fail "worker.autoscaling.minReplicas is above maxReplicas" }}
{{- else if not (dig "resources" "requests" "cpu" "" $.Values.worker) }}
  {{- fail "worker.autoscaling needs worker.resources.requests.cpu" }}
{{- end }}
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata: {{- include "reblock.metadata" (list $ "worker" dict) | nindent 2 }}
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: {{ include "reblock.name" $ }}-worker}
  minReplicas: {{ .minReplicas }}
  maxReplicas: {{ .maxReplicas }}
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: {{ .targetCPUUtilizationPercentage }}}
  behavior:
    # Disruptions come in spells, and each change of size makes the workers share out their partitions again.
    scaleDown: {stabilizationWindowSeconds: 900}
{{- end }}
{{- end }}
