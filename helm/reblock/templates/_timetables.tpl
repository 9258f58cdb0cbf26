{{/* What a coordinator's pod needs for its files. Nothing is mounted by subPath, which would hide later changes. */}}
{{- define "reblock.timetables" -}}
{{- $mounts := list (dict "name" "timetables" "mountPath" "/data/timetables" "readOnly" true) -}}
{{- $volumes := list (dict "name" "timetables" "emptyDir" dict) -}}
{{- $first := list -}}
{{- $beside := list -}}
{{- range $network := .Values.networks -}}
  {{- $slug := include "reblock.slug" (list .name 19) -}}
  {{- $claims := list .timetable.existingClaim -}}
  {{- range $kind, $source := pick . "fleet" "runs" "track" "rollingStock" -}}
    {{- $claims = append $claims $source.existingClaim -}}
    {{- with $source.configMap -}}
      {{- $name := printf "%s-%s" (lower $kind) $slug -}}
      {{- $mounts = append $mounts (dict "name" $name "mountPath" (printf "/data/%s/%s" $kind $slug) "readOnly" true) -}}
      {{- $volumes = append $volumes (dict "name" $name "configMap" (dict "name" .)) -}}
    {{- end -}}
  {{- end -}}
  {{- range compact $claims -}}
    {{- $name := printf "claim-%s" (include "reblock.slug" (list . 57)) -}}
    {{- $mounts = append $mounts (dict "name" $name "mountPath" (printf "/data/claims/%s" .) "readOnly" true) -}}
    {{- $volumes = append $volumes (dict "name" $name "persistentVolumeClaim" (dict "claimName" . "readOnly" true)) -}}
  {{- end -}}
  {{- $file := (include "reblock.networkFiles" . | fromYaml).feed -}}
  {{- $container := include "reblock.timetableContainer" (list $ .timetable) | fromYaml -}}
  {{- if .timetable.sample -}}
    {{- $write := dict "name" (printf "write-%s" $slug) "args" (list "sample-city" $file "--force") -}}
    {{- $first = append $first (merge $write $container) -}}
  {{- else if not .timetable.existingClaim -}}
    {{- $once := list $file (printf "--network=%s" .name) -}}
    {{- $again := append $once (printf "--every=%d" (.timetable.refreshSeconds | default 3600 | int)) -}}
    {{- $first = append $first (merge (dict "name" (printf "fetch-%s" $slug) "args" $once) $container) -}}
    {{- $beside = append $beside (merge (dict "name" (printf "refresh-%s" $slug) "args" $again) $container) -}}
  {{- end -}}
{{- end -}}
{{- toYaml (dict "mounts" (uniq $mounts) "volumes" (uniq $volumes) "initContainers" $first "sidecars" $beside) -}}
{{- end -}}

{{/* (root, timetable): all but the name and the arguments. */}}
{{- define "reblock.timetableContainer" -}}
{{- $root := first . -}}
{{- $timetable := last . -}}
{{ include "reblock.container" $root }}
resources: {{ toJson $root.Values.timetables.resources }}
volumeMounts:
  - {name: timetables, mountPath: /data/timetables}
  - {name: settings, mountPath: /etc/reblock/settings, readOnly: true}
  - {name: tmp, mountPath: /tmp}
{{- if not $timetable.sample }}
command: [python, -m, reblock.service.bridge.timetable]
env:
  - name: TIMETABLE_URL
    {{- if $timetable.url }}
    value: {{ quote $timetable.url }}
    {{- else }}
    valueFrom: {secretKeyRef: {{ toJson $timetable.urlSecret }}}
    {{- end }}
  {{- with $timetable.headersSecret }}
  - name: TIMETABLE_HEADERS
    valueFrom: {secretKeyRef: {{ toJson . }}}
  {{- end }}
  {{- range $root.Values.coordinator.env | default $root.Values.pods.env }}
  - {{ toJson . }}
  {{- end }}
{{- end }}
{{- end -}}
