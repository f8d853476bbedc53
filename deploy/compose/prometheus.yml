global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [/etc/prometheus/alerts.yml]

scrape_configs:
  - job_name: leasewire
    authorization:
      credentials_file: /run/keys/viewer/token
    static_configs:
      - targets: ["broker:7470"]
