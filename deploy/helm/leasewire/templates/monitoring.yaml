{{- $metrics := .Values.metrics }}
{{- $labels := include "leasewire.labels" . | fromYaml }}
{{- if $metrics.serviceMonitor.enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "leasewire.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (dict) $labels $metrics.serviceMonitor.labels | toYaml | nindent 4 }}
spec:
  selector:
    matchLabels: {{- include "leasewire.selector" (list . "broker") | nindent 6 }}
  endpoints:
    - port: api
      interval: {{ $metrics.serviceMonitor.interval }}
      scheme: {{ include "leasewire.scheme" . }}
      authorization:
        credentials: {{ include "leasewire.secretRef" (list . "metrics.token" $metrics.token) }}
      {{- if .Values.tls.secretName }}
      tlsConfig:
        serverName: {{ include "leasewire.host" . }}
        {{- with .Values.tls.caKey }}
        ca:
          secret: { name: {{ quote $.Values.tls.secretName }}, key: {{ quote . }} }
        {{- end }}
      {{- end }}
      relabelings:
        - { action: replace, targetLabel: job, replacement: {{ include "leasewire.scrapeJob" . }} }
{{- end }}
{{- if $metrics.prometheusRule.enabled }}
{{- if not $metrics.serviceMonitor.enabled }}
{{- fail "metrics.prometheusRule needs metrics.serviceMonitor.enabled" }}
{{- end }}
---
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: {{ include "leasewire.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (dict) $labels $metrics.prometheusRule.labels | toYaml | nindent 4 }}
{{- /* Each release watches only its own brokers, so that two do not raise each alert twice. */}}
{{- $own := printf `job="%s"` (include "leasewire.scrapeJob" .) }}
spec: {{- .Files.Get "files/alerts.yml" | replace `job=~"leasewire.*"` $own | fromYaml | toYaml | nindent 2 }}
{{- end }}
{{- if $metrics.dashboard.enabled }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ include "leasewire.fullname" . }}-dashboard
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- merge (dict) $labels $metrics.dashboard.labels | toYaml | nindent 4 }}
data:
  leasewire.json: {{ .Files.Get "files/dashboard.json" | quote }}
{{- end }}
