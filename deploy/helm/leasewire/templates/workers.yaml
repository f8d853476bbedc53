{{- range $name, $worker := include "leasewire.workers" . | fromYaml }}
{{- $selector := include "leasewire.selector" (list $ (printf "worker-%s" $name)) }}
{{- $hasAuthority := and $.Values.tls.secretName $.Values.tls.caKey }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "leasewire.fullname" $ }}-worker-{{ $name }}
  namespace: {{ $.Release.Namespace | quote }}
  labels: {{- include "leasewire.labels" $ | nindent 4 }}
spec:
  {{- if not $worker.autoscaling.enabled }}
  replicas: {{ $worker.replicas }}
  {{- end }}
  selector:
    matchLabels: {{- $selector | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (fromYaml $selector) $worker.podLabels | toYaml | nindent 8 }}
      {{- $checksum := dict "checksum/secrets" (toJson $worker.token | sha256sum) }}
      annotations: {{- merge $checksum $worker.podAnnotations | toYaml | nindent 8 }}
    spec:
      {{- include "leasewire.podFields" (list $ $worker) | nindent 6 }}
      terminationGracePeriodSeconds: {{ $worker.terminationGracePeriodSeconds }}
      containers:
        - name: worker
          {{- if $worker.image.repository }}
          image: {{ printf "%s:%s" $worker.image.repository (required (printf "workers.%s.image.tag is required" $name) $worker.image.tag) | quote }}
          imagePullPolicy: {{ $worker.image.pullPolicy }}
          {{- else if or $worker.command $worker.args }}
          image: {{ include "leasewire.image" $ | quote }}
          imagePullPolicy: {{ $.Values.image.pullPolicy }}
          {{- else }}
          {{- fail (printf "workers.%s needs an image, or args for the broker's" $name) }}
          {{- end }}
          {{- include "leasewire.containerFields" $worker | trim | nindent 10 }}
          env:
            - name: LEASEWIRE_URL
              value: {{ include "leasewire.scheme" $ }}://{{ include "leasewire.host" $ }}:{{ $.Values.service.port }}
            - name: LEASEWIRE_TOKEN
              valueFrom:
                secretKeyRef: {{ include "leasewire.secretRef" (list $ (printf "workers.%s.token" $name) $worker.token) }}
            {{- if $hasAuthority }}
            - { name: LEASEWIRE_CA_FILE, value: /etc/leasewire/tls/ca.crt }
            {{- end }}
            {{- range $worker.env }}
            - {{ toJson . }}
            {{- end }}
          {{- $mounts := $worker.volumeMounts }}
          {{- $volumes := $worker.volumes }}
          {{- if $hasAuthority }}
          {{- /* Only the authority: a worker must not see the broker's private key. */}}
          {{- $source := dict "secretName" $.Values.tls.secretName "items" (list (dict "key" $.Values.tls.caKey "path" "ca.crt")) }}
          {{- $mounts = append $mounts (dict "name" "leasewire-tls" "mountPath" "/etc/leasewire/tls" "readOnly" true) }}
          {{- $volumes = append $volumes (dict "name" "leasewire-tls" "secret" $source) }}
          {{- end }}
          volumeMounts: {{ toJson $mounts }}
      volumes: {{ toJson $volumes }}
{{- end }}
