{{- with $options := .Values.monitoring.prometheusRule }}
{{- if .enabled }}
{{- /* The operator names a job after its Service. Each release's rules look at that release alone. */}}
{{- $own := dict "namespace" $.Release.Namespace "job" (include "reblock.name" $) }}
{{- $scope := printf "namespace=%q, job=%q" $own.namespace $own.job }}
{{- $spec := $.Files.Get "files/alerts.yaml" | replace "job=\"reblock\"" $scope | fromYaml }}
{{- $unknown := .disabled }}
{{- range $group := $spec.groups }}
  {{- $kept := list }}
  {{- range .rules }}
    {{- $unknown = without $unknown .alert }}
    {{- $_ := mergeOverwrite .labels $options.alertLabels $own }}
    {{- if $options.runbookUrl }}
      {{- $_ := set .annotations "runbook_url" (printf "%s#%s" $options.runbookUrl (lower .alert)) }}
    {{- end }}
    {{- if not (has .alert $options.disabled) }}
      {{- $kept = append $kept . }}
    {{- end }}
  {{- end }}
  {{- $_ := set $group "rules" $kept }}
{{- end }}
{{- if $unknown }}
  {{- fail (printf "monitoring.prometheusRule.disabled: there is no alert %s" (first $unknown)) }}
{{- end }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata: {{- include "reblock.metadata" (list $ "" .labels) | nindent 2 }}
spec: {{- toYaml $spec | nindent 2 }}
{{- end }}
{{- end }}
