{{- define "leasewire.fullname" -}}
{{- $name := ternary .Release.Name (printf "%s-leasewire" .Release.Name) (contains "leasewire" .Release.Name) -}}
{{- .Values.fullnameOverride | default $name | trunc 63 | trimSuffix "-" -}}
{{- end }}

{{- define "leasewire.labels" -}}
app.kubernetes.io/name: leasewire
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end }}

{{/* Takes the root and a component. */}}
{{- define "leasewire.selector" -}}
app.kubernetes.io/name: leasewire
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "leasewire.image" -}}
{{- $repository := required "image.repository is required: no image is published, so build and push one" .Values.image.repository -}}
{{- printf "%s:%s" $repository (.Values.image.tag | default .Chart.AppVersion) -}}
{{- end }}

{{- define "leasewire.host" -}}
{{ include "leasewire.fullname" . }}.{{ .Release.Namespace }}.svc
{{- end }}

{{- define "leasewire.scheme" -}}
{{ if .Values.tls.secretName }}https{{ else }}http{{ end }}
{{- end }}

{{/* The label `job` of this release's metrics. The alerts and the workers' scaling select by it. */}}
{{- define "leasewire.scrapeJob" -}}
leasewire/{{ .Release.Namespace }}/{{ include "leasewire.fullname" . }}
{{- end }}
