{{- define "reblock.container" -}}
image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
securityContext: {{ toJson .Values.pods.containerSecurityContext }}
{{- end -}}

{{/*
A dict of root, suffix, component, labels and args; and optionally replicas, env, mounts, volumes, initContainers and
sidecars.
*/}}
{{- define "reblock.deployment" -}}
{{- $root := .root -}}
{{- $pods := $root.Values.pods -}}
{{- $role := get $root.Values .component -}}
{{- $login := include "reblock.kafkaLogin" (list $root $role) | fromYaml -}}
{{- $own := merge (dict "app.kubernetes.io/component" .component) .labels -}}
{{- $selector := merge (include "reblock.selector" $root | fromYaml) $own -}}
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "reblock.metadata" (list $root .suffix $own) | nindent 2 }}
spec:
  {{- if hasKey . "replicas" }}
  replicas: {{ .replicas }}
  {{- end }}
  strategy:
    type: RollingUpdate
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  selector:
    matchLabels: {{- toYaml $selector | nindent 6 }}
  template:
    metadata:
      {{- $labels := $role.podLabels | default $pods.podLabels | default dict }}
      labels: {{- merge (include "reblock.labels" $root | fromYaml) $own $labels | toYaml | nindent 8 }}
      annotations:
        checksum/settings: {{ include "reblock.settings" $root | sha256sum | quote }}
        kubectl.kubernetes.io/default-container: reblock
        {{- with $role.podAnnotations | default $pods.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      automountServiceAccountToken: false
      # Their variables could be taken for settings.
      enableServiceLinks: false
      terminationGracePeriodSeconds: {{ $pods.terminationGracePeriodSeconds }}
      securityContext: {{- toYaml $pods.securityContext | nindent 8 }}
      {{- with $pods.serviceAccountName }}
      serviceAccountName: {{ quote . }}
      {{- end }}
      {{- with $root.Values.image.pullSecrets }}
      imagePullSecrets:
        {{- range . }}
        - name: {{ quote . }}
        {{- end }}
      {{- end }}
      {{- range $key := list "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
      {{- with get $role $key | default (get $pods $key) }}
      {{ $key }}: {{ toJson . }}
      {{- end }}
      {{- end }}
      topologySpreadConstraints:
        {{- with $role.topologySpreadConstraints | default $pods.topologySpreadConstraints }}
        {{- toYaml . | nindent 8 }}
        {{- else }}
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- toYaml $selector | nindent 14 }}
        {{- end }}
      {{- with .initContainers }}
      initContainers: {{- toYaml . | nindent 8 }}
      {{- end }}
      containers:
        - name: reblock
          {{- include "reblock.container" $root | nindent 10 }}
          args: {{ toJson .args }}
          env:
            - {name: REBLOCK_CONFIG, value: /etc/reblock/settings/reblock.toml}
            {{- concat $login.env (.env | default list) ($role.env | default $pods.env | default list) | toYaml | nindent 12 }}
          ports:
            - {name: http, containerPort: 8080}
          {{- range $probe, $path := dict "startupProbe" "/healthz" "livenessProbe" "/healthz" "readinessProbe" "/readyz" }}
          {{ $probe }}:
            {{- merge (dict "httpGet" (dict "path" $path "port" "http")) (get $pods $probe) | toYaml | nindent 12 }}
          {{- end }}
          resources: {{- toYaml $role.resources | nindent 12 }}
          volumeMounts:
            - {name: settings, mountPath: /etc/reblock/settings, readOnly: true}
            - {name: tmp, mountPath: /tmp}
            {{- range concat ($login.mounts | default list) (.mounts | default list) }}
            - {{ toJson . }}
            {{- end }}
        {{- with .sidecars }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
      volumes:
        - name: settings
          configMap: {name: {{ include "reblock.name" $root }}}
        - name: tmp
          emptyDir: {}
        {{- range concat ($login.volumes | default list) (.volumes | default list) }}
        - {{ toJson . }}
        {{- end }}
{{- end -}}
