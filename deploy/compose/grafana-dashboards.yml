apiVersion: 1
providers:
  - name: Leasewire
    type: file
    options:
      path: /etc/grafana/dashboards
