{{- range $network := .Values.networks }}
{{- with $bridge := .bridge }}
{{- $slug := include "reblock.slug" (list $network.name 19) }}
{{- $args := list "bridge" (.url | default "--url-env=BRIDGE_URL") (printf "--network=%s" $network.name) }}
{{- range $flag, $value := dict "format" .format "interval" .intervalSeconds "timeout" .timeoutSeconds }}
  {{- if $value }}
    {{- $args = append $args (printf "--%s=%v" $flag $value) }}
  {{- end }}
{{- end }}
{{- range $name, $value := .headers }}
  {{- $args = append $args (printf "--header=%s: %s" $name $value) }}
{{- end }}
{{- $env := list }}
{{- with .urlSecret }}
  {{- $env = append $env (dict "name" "BRIDGE_URL" "valueFrom" (dict "secretKeyRef" .)) }}
{{- end }}
{{- range $flag, $secrets := dict "header" .secretHeaders "query" .secretQuery }}
  {{- range $name, $secret := $secrets }}
    {{- $variable := printf "BRIDGE_KEY_%d" (len $env) }}
    {{- $args = append $args (printf "--%s-env=%s=%s" $flag $name $variable) }}
    {{- $env = append $env (dict "name" $variable "valueFrom" (dict "secretKeyRef" $secret)) }}
  {{- end }}
{{- end }}
{{- $deployment := dict "root" $ "suffix" (printf "bridge-%s" $slug) "component" "bridge" "replicas" 1 }}
---
{{ include "reblock.deployment" (merge $deployment (dict "labels" (dict "reblock/network" $slug) "args" $args "env" $env)) }}
{{- end }}
{{- end }}
