# A province's installation, behind a TLS proxy on the same host. docs/deployment.md has the steps.

x-platform: &platform
  image: damplatform:local
  pull_policy: never
  environment:
    DAMPLATFORM_URL: "${DAMPLATFORM_URL:?set it in .env to the address that users type}"
    DAMPLATFORM_SECRET_KEY: "${DAMPLATFORM_SECRET_KEY:?set it in .env}"
    DAMPLATFORM_PROXIES: "${DAMPLATFORM_PROXIES:-1}"
    DAMPLATFORM_BIND: 0.0.0.0:8000
    DATABASE_URL: "postgres://damplatform:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/damplatform"
    REDIS_URL: "redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0"
  env_file: [.env] # any other setting
  volumes: ["files:/data", "${BACKUPS:-backups}:/backups"] # for DAMPLATFORM_BACKUP_FOLDER=/backups
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

x-pace: &pace
  interval: 30s
  timeout: 20s
  retries: 3
  start_period: 60s

services:
  postgres:
    image: postgres:15
    user: postgres
    # A lost client may hold locks: notice within a minute, not after two hours.
    command: [postgres, -c, tcp_keepalives_idle=30, -c, tcp_keepalives_interval=10, -c, tcp_keepalives_count=3, -c, max_connections=200]
    environment:
      POSTGRES_DB: damplatform
      POSTGRES_USER: damplatform
      POSTGRES_PASSWORD: "${POSTGRES_PASSWORD:?set it in .env}"
    volumes: ["database:/var/lib/postgresql/data"]
    shm_size: 256m
    restart: unless-stopped
    healthcheck:
      <<: *pace
      interval: 5s
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, damplatform]

  redis:
    image: redis:7
    user: redis
    # It keeps nothing: jobs are in the database.
    command: [redis-server, --save, "", --appendonly, "no", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: "${REDIS_PASSWORD:?set it in .env}"
    restart: unless-stopped
    healthcheck:
      <<: *pace
      interval: 5s
      test: [CMD, redis-cli, -e, ping]

  migrate:
    <<: *platform
    build: .
    command: [damplatform, migrate, --no-input]
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }

  web:
    <<: *platform
    command: [gunicorn, -c, "python:damplatform.gunicorn", damplatform.wsgi]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      <<: *pace
      test: [CMD, python, -c, "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/healthz', timeout=15)"]

  worker:
    <<: *platform
    command: [celery, -A, workers.celery, worker, -Q, default, -n, default@%h, --concurrency, "${DEFAULT_SLOTS:-2}"]
    stop_grace_period: 2m
    healthcheck:
      <<: *pace
      test: [CMD, damplatform, alive, default]

  worker-long:
    <<: *platform
    command: [celery, -A, workers.celery, worker, -Q, long, -n, long@%h, --concurrency, "${LONG_SLOTS:-2}"]
    stop_grace_period: 2m
    healthcheck:
      <<: *pace
      test: [CMD, damplatform, alive, long]

  beat:
    <<: *platform
    command: [celery, -A, workers.celery, beat]
    healthcheck:
      <<: *pace
      test: [CMD, damplatform, alive, beat]

volumes:
  backups:
  database:
  files:
