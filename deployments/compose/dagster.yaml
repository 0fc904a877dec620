telemetry:
  enabled: false
nux:
  enabled: false
storage:
  postgres:
    postgres_db:
      scheme: postgresql+psycopg2 # the driver that dagster-postgres brings; not SQLAlchemy's default
      hostname: { env: POSTGRES_HOST }
      port: { env: POSTGRES_PORT }
      username: dagster
      password: { env: POSTGRES_PASSWORD }
      db_name: dagster
