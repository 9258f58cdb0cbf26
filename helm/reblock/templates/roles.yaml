{{- range $name := list "ingest" "coordinator" "worker" (include "reblock.console" .) | compact }}
{{- $role := get $.Values $name }}
{{- $scales := and $role.autoscaling $role.autoscaling.enabled }}
{{- $deployment := dict "root" $ "suffix" $name "component" $name "labels" dict "args" (list "serve" "--role" $name) }}
{{- if not $scales }}
  {{- $_ := set $deployment "replicas" $role.replicas }}
{{- end }}
{{- if eq $name "coordinator" }}
  {{- range $key, $value := include "reblock.timetables" $ | fromYaml }}
    {{- $_ := set $deployment $key $value }}
  {{- end }}
{{- else if and (eq $name "console") $.Values.consoleTokens.secret }}
  {{- $_ := merge $deployment (include "reblock.consoleTokens" $.Values.consoleTokens | fromYaml) }}
{{- end }}
---
{{ include "reblock.deployment" $deployment }}
{{- if and $.Values.disruptionBudget.enabled (or $scales (gt (int $role.replicas) 1)) }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- include "reblock.metadata" (list $ $name dict) | nindent 2 }}
spec:
  maxUnavailable: {{ $.Values.disruptionBudget.maxUnavailable }}
  # While Kafka is away no pod is ready, and that must not stop a node from being drained.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "reblock.selector" $ | nindent 6 }}
      app.kubernetes.io/component: {{ $name }}
{{- end }}
{{- end }}
