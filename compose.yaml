# Muster and its Postgres. Put POSTGRES_PASSWORD and MUSTER_SECRET_KEY in .env, each from `openssl rand -hex 32`,
# with any other setting.
services:
  muster:
    build:
      context: .
      dockerfile: Containerfile
    env_file: .env
    environment:
      DATABASE_URL: postgres://muster:${POSTGRES_PASSWORD:?set it in .env}@postgres/muster
      MUSTER_SECRET_KEY: ${MUSTER_SECRET_KEY:?set it in .env}
    ports:
      - 127.0.0.1:3000:3000
    volumes:
      - muster:/var/lib/muster
    cap_drop: [ALL]
    depends_on:
      postgres:
        condition: service_healthy
    restart: unless-stopped
    # Requests get 25 seconds to finish, and then mail and webhooks 45.
    stop_grace_period: 75s

  postgres:
    # No newer than the client in the Containerfile's base, or backups are refused.
    image: postgres:15
    environment:
      POSTGRES_USER: muster
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=muster]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  muster:
  postgres:
