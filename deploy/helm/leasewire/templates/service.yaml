apiVersion: v1
kind: Service
metadata:
  name: {{ include "leasewire.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "leasewire.labels" . | nindent 4 }}
    app.kubernetes.io/component: broker
  annotations: {{ toJson .Values.service.annotations }}
spec:
  type: {{ .Values.service.type }}
  selector: {{- include "leasewire.selector" (list . "broker") | nindent 4 }}
  ports:
    - name: api
      port: {{ .Values.service.port }}
      targetPort: api
      {{- with .Values.service.appProtocol }}
      appProtocol: {{ quote . }}
      {{- end }}
