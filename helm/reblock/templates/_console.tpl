{{/* The role's name if it is to be deployed, else nothing. With no authentication it would refuse to start. */}}
{{- define "reblock.console" -}}
{{- if or .Values.consoleTokens.secret (dig "console" "proxy_user_header" "" (.Values.settings | default dict)) -}}
console
{{- end -}}
{{- end -}}

{{/* (consoleTokens): its `env`, `mounts` and `volumes`. Nothing is mounted by subPath, so changes reach the pod. */}}
{{- define "reblock.consoleTokens" -}}
env:
  - {name: REBLOCK_CONSOLE__TOKENS_FILE, value: "/etc/reblock/console-tokens/{{ .key }}"}
mounts:
  - {name: console-tokens, mountPath: /etc/reblock/console-tokens, readOnly: true}
volumes:
  - name: console-tokens
    secret:
      secretName: {{ quote .secret }}
      defaultMode: 288 # 0440
      items:
        - {key: {{ quote .key }}, path: {{ quote .key }}}
{{- end -}}
