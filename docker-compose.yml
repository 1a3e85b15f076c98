# Copy .env.example to .env, fill it in, and run `docker compose up --build --detach`. See docs/deploying.md.
name: kwartier

x-kwartier: &kwartier
  build: .
  env_file: .env
  environment:
    KWARTIER_ENV: production
    KWARTIER_SECRET_KEY: ${KWARTIER_SECRET_KEY:?set it in .env}
    KWARTIER_BASE_URL: ${KWARTIER_BASE_URL:?set it in .env}
    EMAIL_URL: ${EMAIL_URL:?set it in .env}
    DATABASE_URL: postgres://kwartier:${POSTGRES_PASSWORD:?set it in .env}@postgres/kwartier
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis/0
  volumes:
    - data:/data
    - backups:/backups
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  stop_grace_period: 1m
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

x-probe: &probe
  interval: 30s
  timeout: 25s
  start_period: 1m

services:
  migrate:
    <<: *kwartier
    command: kwartier migrate --no-input
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *kwartier
    command: gunicorn --config python:portal.gunicorn
    # For the proxy on this host that provides HTTPS.
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      <<: *probe
      test: python -c "from urllib.request import urlopen; urlopen('http://127.0.0.1:8000/readyz')"

  worker:
    <<: *kwartier
    command: >-
      celery --app portal --quiet worker --hostname billing@%n --queues celery
      --concurrency ${BILLING_PROCESSES:-2} --without-mingle --without-gossip
    healthcheck:
      <<: *probe
      test: celery --app portal inspect ping --timeout 10 --destination "billing@$$(hostname -s)"

  # Rendering holds on to memory, so these processes are replaced now and then.
  pdf-worker:
    <<: *kwartier
    command: >-
      celery --app portal --quiet worker --hostname pdf@%n --queues pdf
      --concurrency ${PDF_PROCESSES:-2} --max-tasks-per-child 200 --without-mingle --without-gossip
    healthcheck:
      <<: *probe
      test: celery --app portal inspect ping --timeout 10 --destination "pdf@$$(hostname -s)"

  beat:
    <<: *kwartier
    command: celery --app portal --quiet beat
    # It saves its schedule every few minutes.
    healthcheck:
      <<: *probe
      test: find "$$KWARTIER_DATA_DIR" -maxdepth 1 -name 'beat-schedule*' -mmin -10 | grep -q .

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: kwartier
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    shm_size: 256mb
    restart: unless-stopped
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username kwartier
      interval: 5s
      start_period: 1m

  redis:
    image: redis:7
    command: ["redis-server", "--appendonly", "yes", "--requirepass", "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes:
      - redis:/data
    restart: unless-stopped
    healthcheck:
      test: redis-cli ping | grep -q PONG
      interval: 5s

volumes:
  backups:
  data:
  postgres:
  redis:
