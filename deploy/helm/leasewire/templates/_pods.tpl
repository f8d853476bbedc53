{{/* Takes the root, a secret's path in the values, and the secret. That path is also its key in the chart's Secret. */}}
{{- define "leasewire.secretRef" -}}
{{- $path := index . 1 -}}
{{- $secret := index . 2 -}}
{{- if and $secret.value $secret.secretName -}}
{{- fail (printf "%s has both a value and a secretName" $path) -}}
{{- else if $secret.value -}}
{{- dict "name" (include "leasewire.fullname" (first .)) "key" $path | toJson -}}
{{- else -}}
{{- dict "name" (required (printf "%s needs a value or a secretName" $path) $secret.secretName) "key" $secret.secretKey | toJson -}}
{{- end -}}
{{- end }}

{{/* The workers by name, each with the defaults filled in. */}}
{{- define "leasewire.workers" -}}
{{- $workers := dict -}}
{{- range $name, $own := .Values.workers -}}
{{- $_ := set $workers $name (mergeOverwrite (deepCopy $.Values.workerDefaults) $own) -}}
{{- end -}}
{{- toYaml $workers -}}
{{- end }}

{{/* What the pods of brokers and of workers share. Takes the root, and `broker` or a worker. */}}
{{- define "leasewire.podFields" -}}
{{- $pod := last . -}}
# A Service named leasewire would set LEASEWIRE_PORT to a URL.
enableServiceLinks: false
securityContext: {{ toJson $pod.podSecurityContext }}
{{- if not $pod.serviceAccountName }}
automountServiceAccountToken: false
{{- end }}
{{- with (first .).Values.imagePullSecrets }}
imagePullSecrets: {{ toJson . }}
{{- end }}
{{- range $field := list "serviceAccountName" "priorityClassName" "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" }}
{{- with get $pod $field }}
{{ $field }}: {{ toJson . }}
{{- end }}
{{- end }}
{{- end }}

{{/* The same for their containers. Takes `broker` or a worker. */}}
{{- define "leasewire.containerFields" -}}
{{- range $field := list "command" "args" "envFrom" "resources" "securityContext" }}
{{- with get $ $field }}
{{ $field }}: {{ toJson . }}
{{- end }}
{{- end }}
{{- end }}
