{{- range $name, $worker := include "leasewire.workers" . | fromYaml }}
{{- $scaling := $worker.autoscaling }}
{{- if $scaling.enabled }}
{{- if gt (int $scaling.minReplicas) (int $scaling.maxReplicas) }}
{{- fail (printf "workers.%s.autoscaling.minReplicas is above maxReplicas" $name) }}
{{- end }}
{{- if not $.Values.metrics.serviceMonitor.enabled }}
{{- fail (printf "workers.%s.autoscaling needs metrics.serviceMonitor.enabled" $name) }}
{{- end }}
{{- $deployment := printf "%s-worker-%s" (include "leasewire.fullname" $) $name }}
{{- $queues := required (printf "workers.%s.autoscaling.queues is required" $name) (join "|" $scaling.queues) }}
{{- $labels := printf `job="%s", queue=~"%s"` (include "leasewire.scrapeJob" $) (replace "." "[.]" $queues) }}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: {{ $deployment }}
  namespace: {{ $.Release.Namespace | quote }}
  labels: {{- include "leasewire.labels" $ | nindent 4 }}
spec:
  scaleTargetRef: { name: {{ $deployment }} }
  minReplicaCount: {{ $scaling.minReplicas }}
  maxReplicaCount: {{ $scaling.maxReplicas }}
  triggers:
    - type: prometheus
      metadata:
        serverAddress: {{ required "workers that scale need metrics.prometheusUrl" $.Values.metrics.prometheusUrl | quote }}
        # Running jobs count, or a busy fleet with no backlog would shrink. The ready jobs of a paused queue do not.
        query: >-
          sum(max by (queue) (leasewire_queue_jobs{ {{- $labels }}, state="running"})
          + max by (queue) (leasewire_queue_jobs{ {{- $labels }}, state="ready"})
          * (1 - max by (queue) (leasewire_queue_paused{ {{- $labels -}} })))
        threshold: {{ int $scaling.jobsPerReplica | quote }}
        # No data is not an empty queue: while the brokers or the database are away, the workers stay as they are.
        ignoreNullValues: "false"
      {{- with $scaling.authenticationRef }}
      authenticationRef: { name: {{ quote . }} }
      {{- end }}
{{- end }}
{{- end }}
