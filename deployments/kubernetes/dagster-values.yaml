# helm install mrio dagster/dagster --values dagster-values.yaml
# Needs the image, the claim `mrio-project`, the secret `dagster-postgresql-secret` with the key
# `postgresql-password`, and the secret `mrio-alerts` with MRIO_WEBHOOK_URL.
telemetry:
  enabled: false

generatePostgresqlPasswordSecret: false
postgresql:
  enabled: false
  postgresqlScheme: postgresql+psycopg2
  postgresqlHost: postgres
  postgresqlUsername: dagster
  postgresqlDatabase: dagster

ingress:
  enabled: false

dagsterWebserver:
  service:
    type: ClusterIP
    port: 3000
  podSecurityContext: &non-root
    runAsNonRoot: true
    runAsUser: 1000
    fsGroup: 1000

dagsterDaemon:
  podSecurityContext: *non-root

runLauncher:
  type: K8sRunLauncher
  config:
    k8sRunLauncher:
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000

dagster-user-deployments:
  enabled: true
  deployments:
    - name: mrio
      image:
        repository: mrio-platform
        tag: "0.1.0"
        pullPolicy: IfNotPresent
      dagsterApiGrpcArgs: [--module-name, mrio_platform.assets.definitions]
      port: 3030
      includeConfigInLaunchedRuns:
        enabled: true
      env:
        - { name: MRIO_SCHEDULER, value: "tcp://mrio-scheduler:8786" }
      envSecrets:
        - name: mrio-alerts
      podSecurityContext: *non-root
      volumes:
        - name: project
          persistentVolumeClaim: { claimName: mrio-project }
      volumeMounts:
        - { name: project, mountPath: /project }
