# The sample city on Kafka, with simulated vehicles and dashboards: `docker compose up --build`.
# It is for one machine and has no secrets, so its ports are published on loopback only. See docs/deploying.md.
name: reblock

x-reblock: &reblock
  image: reblock:local
  pull_policy: never
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-client: &client
  <<: *reblock
  restart: unless-stopped
  stop_grace_period: 30s
  environment:
    REBLOCK_CONFIG: /etc/reblock/reblock.toml
    REBLOCK_SERVICE__CLOCK: ${CLOCK:-wall}
  volumes:
    - ./deploy/reblock.toml:/etc/reblock/reblock.toml:ro
    - city:/data:ro
  depends_on:
    city: {condition: service_completed_successfully}
    kafka: {condition: service_healthy}

x-role: &role
  <<: *client
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8080/readyz', timeout=4)"]
    interval: 10s
    timeout: 5s
    start_period: 2m

services:
  # The one service that builds the image. The others start after it.
  city:
    <<: *reblock
    build: .
    pull_policy: build
    command: sample-city /data/alderwick --force
    volumes: ["city:/data"]

  ingest:
    <<: *role
    command: serve --role ingest

  coordinator:
    <<: *role
    command: serve --role coordinator
    # One is active, and the other stands by.
    deploy: {replicas: 2}

  worker:
    <<: *role
    command: serve --role worker

  # http://127.0.0.1:8080/#token=alderwick-controller
  console:
    <<: *role
    command: serve --role console --set console.tokens_file=/etc/reblock/console-tokens.csv
    ports: ["127.0.0.1:8080:8080"]
    volumes:
      - ./deploy/reblock.toml:/etc/reblock/reblock.toml:ro
      - ./deploy/console-tokens.csv:/etc/reblock/console-tokens.csv:ro

  vehicles:
    <<: *client
    command: drive /data/alderwick --fleet /data/alderwick/fleet --network alderwick ${DRIVE:-}

  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LISTENERS: INSIDE://:29092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:29092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:29092"]
      interval: 15s
      timeout: 15s
      start_period: 2m

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./deploy/prometheus/prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ./helm/reblock/files/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:12.3.1
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/operations.json
    volumes:
      - ./deploy/grafana/datasources.yaml:/etc/grafana/provisioning/datasources/reblock.yaml:ro
      - ./deploy/grafana/dashboards.yaml:/etc/grafana/provisioning/dashboards/reblock.yaml:ro
      - ./helm/reblock/files/dashboards:/etc/grafana/dashboards:ro
    depends_on: [prometheus]

volumes:
  city:
  kafka:
  prometheus:
