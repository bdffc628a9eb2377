# See docs/operations.md. The password has no default: put POSTGRES_PASSWORD in .env.
services:
  database:
    # A volume made by one major version won't open in another.
    image: postgres:16
    environment:
      POSTGRES_USER: monitor
      POSTGRES_DB: monitor
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    ports:
      - 127.0.0.1:5432:5432
    shm_size: 256mb
    healthcheck:
      # Over TCP, since the server that sets up a new volume answers on the socket only.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, monitor, --dbname, monitor]
      interval: 5s
      timeout: 5s
      retries: 20
    restart: unless-stopped

  scheduler:
    build: .
    command: [schedule]
    user: ${MONITOR_UID:-1000}:${MONITOR_GID:-1000}
    init: true
    environment:
      MONITOR_DATABASE_URL: postgresql://monitor@database/monitor
      PGPASSWORD: ${POSTGRES_PASSWORD:?Put POSTGRES_PASSWORD in .env}
      MONITOR_SMTP_PASSWORD: ${MONITOR_SMTP_PASSWORD:-}
      MONITOR_SMTP_CLIENT_SECRET: ${MONITOR_SMTP_CLIENT_SECRET:-}
      MONITOR_WEBHOOK_URL: ${MONITOR_WEBHOOK_URL:-}
      MONITOR_HEARTBEAT_URL: ${MONITOR_HEARTBEAT_URL:-}
      MONITOR_TIINGO_TOKEN: ${MONITOR_TIINGO_TOKEN:-}
      MONITOR_FRED_KEY: ${MONITOR_FRED_KEY:-}
    volumes:
      - ./docker/site:/site
    depends_on:
      database:
        condition: service_healthy
      mail:
        condition: service_started
    restart: unless-stopped

  mail:
    image: axllent/mailpit:v1.27
    ports:
      - 127.0.0.1:8025:8025
    restart: unless-stopped

volumes:
  database:
