{{- if .Values.broker.disruptionBudget.enabled }}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "leasewire.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "leasewire.labels" . | nindent 4 }}
spec:
  maxUnavailable: {{ .Values.broker.disruptionBudget.maxUnavailable }}
  # While the database is away no broker is ready, and that must not keep a node from draining.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- include "leasewire.selector" (list . "broker") | nindent 6 }}
{{- end }}
