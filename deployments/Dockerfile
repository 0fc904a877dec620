# From the repository's root: docker build -f deployments/Dockerfile -t mrio-platform .
FROM python:3.11-slim

COPY pyproject.toml setup.py constraints.txt README.md /source/
COPY mrio_platform /source/mrio_platform
COPY assets /source/assets
COPY checks /source/checks
# bokeh draws the Dask dashboard; dagster-k8s is for the Helm chart's run launcher.
RUN pip install --no-cache-dir --constraint /source/constraints.txt "/source[postgres]" bokeh dagster-k8s \
    && rm -r /source \
    && useradd --uid 1000 --create-home mrio \
    && install -d -o mrio /opt/dagster /opt/dagster/dagster_home

COPY --chown=mrio deployments/compose/dagster.yaml /opt/dagster/dagster_home/
ENV DAGSTER_HOME=/opt/dagster/dagster_home \
    MRIO_DAGSTER_HOME=/opt/dagster/dagster_home \
    MRIO_PROJECT=/project \
    DAGSTER_DISABLE_TELEMETRY=1
USER 1000
WORKDIR /project
