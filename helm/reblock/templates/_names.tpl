{{/* Short enough for any role's suffix, and a bridge's, within 63 characters. */}}
{{- define "reblock.name" -}}
{{- $own := ternary .Release.Name (printf "%s-reblock" .Release.Name) (contains "reblock" .Release.Name) -}}
{{- include "reblock.slug" (list (.Values.fullnameOverride | default $own) 36) -}}
{{- end -}}

{{/* (text, length): a DNS label. Text that has to be changed gets a digest, so that two names never meet. */}}
{{- define "reblock.slug" -}}
{{- $text := first . -}}
{{- if and (regexMatch "^[a-z]([a-z0-9-]*[a-z0-9])?$" $text) (le (len $text) (last .)) -}}
{{- $text -}}
{{- else -}}
{{- $plain := regexReplaceAll "^[^a-z]+" (regexReplaceAll "[^a-z0-9]+" (lower $text) "-") "" | default "x" -}}
{{- printf "%s-%s" ($plain | trunc (int (sub (last .) 7)) | trimSuffix "-") (sha256sum $text | trunc 6) -}}
{{- end -}}
{{- end -}}

{{- define "reblock.selector" -}}
app.kubernetes.io/name: reblock
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "reblock.labels" -}}
{{ include "reblock.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end -}}

{{/* (root, suffix, further labels) */}}
{{- define "reblock.metadata" -}}
{{- $root := first . -}}
name: {{ list (include "reblock.name" $root) (index . 1) | compact | join "-" }}
namespace: {{ $root.Release.Namespace | quote }}
labels: {{- merge (include "reblock.labels" $root | fromYaml) (last .) | toYaml | nindent 2 }}
{{- end -}}
