# Kafka, a feed of simulated sensors, and sigaut: docker compose --file deploy/compose.yaml up --build
# A set-up to try things with. Kafka has one node and no authentication, so its port is published on loopback only.
name: sigaut

x-sigaut: &sigaut
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  restart: unless-stopped

services:
  kafka:
    image: apache/kafka:4.4.0
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LISTENERS: HOST://0.0.0.0:9092,SERVICES://0.0.0.0:19092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: HOST://localhost:9092,SERVICES://kafka:19092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: HOST:PLAINTEXT,SERVICES:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: SERVICES
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_NUM_PARTITIONS: "4"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
    healthcheck:
      test: [CMD, bash, -c, ": > /dev/tcp/127.0.0.1/19092"]
      interval: 2s
      retries: 60

  feed:
    <<: *sigaut
    entrypoint: [python, /opt/sigaut/examples/feed.py]
    command: [--brokers, "kafka:19092", --topic, readings]
    depends_on:
      kafka: {condition: service_healthy}

  sigaut:
    <<: *sigaut
    command: [run]
    stop_grace_period: 60s
    ports: ["127.0.0.1:9464:9464"]
    volumes: ["state:/var/lib/sigaut"]
    environment:
      SIGAUT_INPUT: kafka://kafka:19092/readings
      SIGAUT_OUTPUT: kafka://kafka:19092/forecasts
      SIGAUT_DEAD_LETTER: kafka://kafka:19092/dead-letters
      SIGAUT_STATE: /var/lib/sigaut/state
      SIGAUT_LISTEN: 0.0.0.0:9464
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:9464/readyz', timeout=5)"]
      interval: 10s
      start_period: 60s
    # The feed's first message creates the input topic. Should sigaut look before that, it stops and is started again.
    depends_on: [feed]

volumes:
  kafka:
  state:
