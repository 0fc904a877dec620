# Needs MRIO_PROJECT (a folder that user 1000 may write) and POSTGRES_PASSWORD in the environment.
name: mrio

x-mrio: &mrio
  image: mrio-platform
  build:
    context: ../..
    dockerfile: deployments/Dockerfile
  user: "1000:1000"
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  volumes:
    - "${MRIO_PROJECT:?name the project's folder}:/project"

x-dagster: &dagster
  <<: *mrio
  environment:
    POSTGRES_HOST: postgres
    POSTGRES_PORT: "5432"
    POSTGRES_PASSWORD: "${POSTGRES_PASSWORD:?choose a password}"
    MRIO_SCHEDULER: tcp://scheduler:8786
    DASK_DISTRIBUTED__DASHBOARD__LINK: http://127.0.0.1:8787/status # as a browser reaches it
    MRIO_WEBHOOK_URL: "${MRIO_WEBHOOK_URL:-}"
  depends_on:
    postgres: { condition: service_healthy }

services:
  postgres:
    image: postgres:16
    user: postgres
    restart: unless-stopped
    environment:
      POSTGRES_USER: dagster
      POSTGRES_PASSWORD: "${POSTGRES_PASSWORD:?choose a password}"
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --username, dagster]
      interval: 5s

  # Within its container a server must listen on all addresses. Only 127.0.0.1 is published.
  webserver:
    <<: *dagster
    command: dagster-webserver -m mrio_platform.assets.definitions --host 0.0.0.0 --port 3000
    ports: ["127.0.0.1:3000:3000"]

  daemon:
    <<: *dagster
    command: dagster-daemon run -m mrio_platform.assets.definitions

  scheduler:
    <<: *mrio
    command: dask scheduler --host 0.0.0.0 --port 8786 --dashboard-address 0.0.0.0:8787
    ports: ["127.0.0.1:8787:8787"]

  worker:
    <<: *mrio
    command: dask worker tcp://scheduler:8786 --nthreads 1 --no-dashboard --memory-limit ${WORKER_MEMORY:-8GB}
    depends_on: [scheduler]
    deploy:
      replicas: 2

volumes:
  postgres:
