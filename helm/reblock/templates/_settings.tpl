{{/* The settings file. It is the same for every role, and holds no secret. */}}
{{- define "reblock.settings" -}}
{{- $networks := dict -}}
{{- range .Values.networks -}}
  {{- if hasKey $networks .name -}}
    {{- fail (printf "networks: %q is listed twice" .name) -}}
  {{- end -}}
  {{- $trial := ternary (dict "simulation" (dict "trial" true)) dict (hasKey .timetable "sample") -}}
  {{- $tables := mergeOverwrite $trial (deepCopy (.settings | default dict)) -}}
  {{- $_ := set $networks .name (merge (include "reblock.networkFiles" . | fromYaml) $tables) -}}
{{- end -}}
{{- $kafka := dict "bootstrap_servers" .Values.kafka.bootstrapServers -}}
{{- $own := dict "kafka" $kafka "service" (dict "host" "0.0.0.0" "port" 8080) "networks" $networks -}}
{{- mergeOverwrite (deepCopy (.Values.settings | default dict)) $own | toToml -}}
{{- end -}}

{{/* Where a coordinator finds one network's files. */}}
{{- define "reblock.networkFiles" -}}
{{- $slug := include "reblock.slug" (list .name 19) -}}
{{- if .timetable.existingClaim }}
feed: {{ printf "/data/claims/%s/%s" .timetable.existingClaim .timetable.path | clean | quote }}
{{- else }}
feed: /data/timetables/{{ $slug }}{{ if not .timetable.sample }}.zip{{ end }}
{{- end }}
{{- range $kind, $source := pick . "fleet" "runs" "track" "rollingStock" }}
{{- if $source.existingClaim }}
{{ snakecase $kind }}: {{ printf "/data/claims/%s/%s" $source.existingClaim $source.path | clean | quote }}
{{- else }}
{{ snakecase $kind }}: /data/{{ $kind }}/{{ $slug }}{{ if eq $kind "track" }}/track.toml{{ end }}
{{- end }}
{{- end }}
{{- if and .timetable.sample (not .fleet) }}
fleet: /data/timetables/{{ $slug }}/fleet
{{- end }}
{{- end -}}

{{/* (root, role's values): the `env`, `mounts` and `volumes` by which a role logs in to Kafka. */}}
{{- define "reblock.kafkaLogin" -}}
{{- $tls := (first .).Values.kafka.tls -}}
{{- $sasl := (first .).Values.kafka.sasl -}}
{{- $client := (last .).tlsClientSecret | default $tls.clientSecret -}}
{{- $login := (last .).saslSecret | default $sasl.secret -}}
{{- if and (or $tls.caSecret $client) (not $tls.enabled) -}}
  {{- fail "a TLS Secret is named, so kafka.tls.enabled must be true" -}}
{{- else if and $login (not $sasl.mechanism) -}}
  {{- fail "a SASL Secret is named, so kafka.sasl.mechanism must be set" -}}
{{- else if and $sasl.mechanism (not $login) -}}
  {{- fail "kafka.sasl.mechanism is set, so kafka.sasl.secret, or each role's saslSecret, must be too" -}}
{{- end -}}
{{- $secrets := dict -}}
env:
  - name: REBLOCK_KAFKA__SECURITY_PROTOCOL
    value: {{ if $login }}SASL_{{ end }}{{ ternary "SSL" "PLAINTEXT" $tls.enabled }}
  {{- with $tls.caSecret }}
  {{- $_ := set $secrets "kafka-ca" (list . $tls.caKey) }}
  - {name: REBLOCK_KAFKA__SSL_CA_FILE, value: "/etc/reblock/kafka-ca/{{ $tls.caKey }}"}
  {{- end }}
  {{- with $client }}
  {{- $_ := set $secrets "kafka-client" (list . "tls.crt" "tls.key") }}
  - {name: REBLOCK_KAFKA__SSL_CERTIFICATE_FILE, value: /etc/reblock/kafka-client/tls.crt}
  - {name: REBLOCK_KAFKA__SSL_KEY_FILE, value: /etc/reblock/kafka-client/tls.key}
  {{- end }}
  {{- with $login }}
  {{- $_ := set $secrets "kafka-login" (list . $sasl.passwordKey) }}
  - {name: REBLOCK_KAFKA__SASL_MECHANISM, value: {{ $sasl.mechanism }}}
  - name: REBLOCK_KAFKA__SASL_USERNAME
    valueFrom:
      secretKeyRef: {name: {{ quote . }}, key: {{ quote $sasl.usernameKey }}}
  - {name: REBLOCK_KAFKA__SASL_PASSWORD_FILE, value: "/etc/reblock/kafka-login/{{ $sasl.passwordKey }}"}
  {{- end }}
mounts:
  {{- range $name, $_ := $secrets }}
  - {name: {{ $name }}, mountPath: /etc/reblock/{{ $name }}, readOnly: true}
  {{- end }}
volumes:
  {{- range $name, $secret := $secrets }}
  - name: {{ $name }}
    secret:
      secretName: {{ first $secret | quote }}
      defaultMode: 288 # 0440
      items:
        {{- range rest $secret }}
        - {key: {{ quote . }}, path: {{ quote . }}}
        {{- end }}
  {{- end }}
{{- end -}}
