name: shiftmon

x-kept-running: &kept-running
  restart: unless-stopped
  logging:
    driver: local

x-environment: &environment
  SHIFTMON_PUBLIC_URL: https://${SHIFTMON_HOST:?set it in docker/.env}
  SHIFTMON_SECRET_KEY: ${SHIFTMON_SECRET_KEY:?set it in docker/.env}
  SHIFTMON_LOG_FORMAT: json
  DATABASE_URL: postgresql://shiftmon:${POSTGRES_PASSWORD:?set it in docker/.env}@postgres:5432/shiftmon
  REDIS_URL: redis://:${REDIS_PASSWORD:?set it in docker/.env}@redis:6379/0
  CELERY_SKIP_CHECKS: "1" # migrate has run them

x-app: &app
  <<: *kept-running
  image: shiftmon:local
  pull_policy: never
  env_file: .env
  environment: *environment
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: [/tmp]
  volumes: ["data:/data"]
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

services:
  migrate:
    <<: *app
    build: { context: .., dockerfile: docker/Dockerfile }
    command: shiftmon manage migrate --no-input
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  web:
    <<: *app
    command: gunicorn --config python:shiftmon.site.gunicorn --bind 0.0.0.0:8000
    environment:
      <<: *environment
      PROMETHEUS_MULTIPROC_DIR: /tmp
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/healthz', timeout=5)"]
      interval: 30s
      start_period: 60s

  uploads:
    <<: *app
    command: >-
      celery --quiet --app shiftmon.site.celery worker --without-gossip --without-mingle --without-heartbeat
      --queues uploads --pool prefork --concurrency ${UPLOAD_PROCESSES:-2}

  advice:
    <<: *app
    command: >-
      celery --quiet --app shiftmon.site.celery worker --without-gossip --without-mingle --without-heartbeat
      --queues advice --pool solo

  texts:
    <<: *app
    command: >-
      celery --quiet --app shiftmon.site.celery worker --without-gossip --without-mingle --without-heartbeat
      --queues texts --pool threads --concurrency 4

  training:
    <<: *app
    command: >-
      celery --quiet --app shiftmon.site.celery worker --without-gossip --without-mingle --without-heartbeat
      --queues training --pool solo
    cpu_shares: 128

  beat:
    <<: *app
    command: celery --quiet --app shiftmon.site.celery beat --schedule /tmp/beat-schedule
    container_name: shiftmon-beat # so that Compose refuses to run two

  postgres:
    <<: *kept-running
    image: postgres:15
    # By default it logs a failed statement and the failing row, health values and all.
    command: >-
      postgres -c log_min_error_statement=panic -c log_error_verbosity=terse -c max_connections=200
    environment:
      POSTGRES_USER: shiftmon
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
    shm_size: 256mb
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, shiftmon]
      interval: 5s
      retries: 30

  redis:
    <<: *kept-running
    image: redis:7
    # It saves nothing: the database is the queue of record.
    command: [redis-server, --requirepass, "${REDIS_PASSWORD:?set it in docker/.env}", --save, "", --maxmemory-policy, noeviction]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in docker/.env}
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
      retries: 10

  proxy:
    <<: *kept-running
    image: caddy:2
    environment:
      SHIFTMON_HOST: ${SHIFTMON_HOST:?set it in docker/.env}
    ports: ["80:80", "443:443"]
    volumes: ["./Caddyfile:/etc/caddy/Caddyfile:ro", "certificates:/data"]
    depends_on: [web]

volumes:
  data:
  postgres:
  certificates:
