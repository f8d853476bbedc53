{{- $ingress := .Values.ingress }}
{{- if $ingress.enabled }}
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: {{ include "leasewire.fullname" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "leasewire.labels" . | nindent 4 }}
  annotations: {{ toJson $ingress.annotations }}
spec:
  {{- with $ingress.className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- with $ingress.tlsSecretName }}
  tls:
    - { secretName: {{ quote . }}, hosts: [{{ quote $ingress.host }}] }
  {{- end }}
  rules:
    - host: {{ required "ingress.host is required" $ingress.host | quote }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: {{ include "leasewire.fullname" . }}
                port: { name: api }
{{- end }}
