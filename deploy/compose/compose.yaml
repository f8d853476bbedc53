# Leasewire with its database, workers, traces and metrics, on one machine. In this folder:
#   sh make-env.sh && docker compose up --build --detach
name: leasewire

x-leasewire: &leasewire
  image: leasewire:local
  # The image is built here. One of that name in a registry would be a stranger's.
  pull_policy: never
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    shm_size: 256m
    environment:
      POSTGRES_USER: leasewire
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run make-env.sh first}
    volumes: ["postgres:/var/lib/postgresql"]
    healthcheck:
      # By TCP, since the server that first fills the volume answers on its socket too early.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=leasewire]
      interval: 2s
      start_period: 5m

  broker:
    <<: *leasewire
    build:
      context: ../..
      dockerfile: deploy/Dockerfile
    command: [serve]
    restart: unless-stopped
    stop_grace_period: 15s
    environment:
      LEASEWIRE_AUTH: required
      LEASEWIRE_DATABASE_URL: postgres://leasewire:${POSTGRES_PASSWORD}@postgres:5432/leasewire
      LEASEWIRE_ADMIN_KEY: ${LEASEWIRE_ADMIN_KEY:?run make-env.sh first}
      LEASEWIRE_ADMIN_PASSWORD: ${LEASEWIRE_ADMIN_PASSWORD:?run make-env.sh first}
      LEASEWIRE_TRACE_URL: http://127.0.0.1:16686/trace/{trace_id}
      OTEL_EXPORTER_OTLP_ENDPOINT: http://jaeger:4318
    ports: ["127.0.0.1:7470:7470"]
    depends_on:
      postgres: { condition: service_healthy }
    healthcheck:
      test: [CMD, node, -e, "fetch('http://127.0.0.1:7470/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
      interval: 5s
      start_period: 10m

  # Gives the workers and Prometheus a key each, and exits.
  keys:
    <<: *leasewire
    # A new volume belongs to root.
    user: "0:0"
    entrypoint: [sh, /etc/leasewire/make-keys.sh]
    environment:
      LEASEWIRE_URL: http://broker:7470
      LEASEWIRE_TOKEN: ${LEASEWIRE_ADMIN_KEY}
    volumes:
      - ./make-keys.sh:/etc/leasewire/make-keys.sh:ro
      - worker-key:/run/keys/worker
      - viewer-key:/run/keys/viewer
    depends_on:
      broker: { condition: service_healthy }

  # Acks each job of the default queue with its payload. Put your own image and command here.
  worker:
    <<: *leasewire
    command: [worker, start, --token-file, /run/keys/worker/token, --count, "4", --, cat]
    restart: unless-stopped
    stop_grace_period: 30s
    deploy: { replicas: 2 }
    environment:
      LEASEWIRE_URL: http://broker:7470
    volumes: ["worker-key:/run/keys/worker:ro"]
    depends_on:
      keys: { condition: service_completed_successfully }

  # It keeps traces in memory, so a restart loses them.
  jaeger:
    image: jaegertracing/jaeger:2.12.0
    restart: unless-stopped
    environment:
      JAEGER_LISTEN_HOST: 0.0.0.0
    ports: ["127.0.0.1:16686:16686", "127.0.0.1:4317:4317", "127.0.0.1:4318:4318"]

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../helm/leasewire/files/alerts.yml:/etc/prometheus/alerts.yml:ro
      - viewer-key:/run/keys/viewer:ro
      - prometheus:/prometheus
    ports: ["127.0.0.1:9090:9090"]
    depends_on:
      keys: { condition: service_completed_successfully }

  grafana:
    image: grafana/grafana:12.2.0
    restart: unless-stopped
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run make-env.sh first}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/leasewire.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./grafana-datasources.yml:/etc/grafana/provisioning/datasources/leasewire.yml:ro
      - ./grafana-dashboards.yml:/etc/grafana/provisioning/dashboards/leasewire.yml:ro
      - ../helm/leasewire/files/dashboard.json:/etc/grafana/dashboards/leasewire.json:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]

volumes:
  postgres:
  prometheus:
  grafana:
  worker-key:
  viewer-key:
