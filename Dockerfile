FROM python:3.11-slim-trixie AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/kwartier \
    && /opt/kwartier/bin/pip install --no-cache-dir --constraint constraints.txt '.[s3]'

FROM python:3.11-slim-trixie
# Pango is for PDFs. The client is for backups, and must be no older than the server in docker-compose.yml.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends \
        fonts-dejavu-core libharfbuzz-subset0 libpango-1.0-0 libpangoft2-1.0-0 postgresql-client-17 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home kwartier \
    && install --directory --owner kwartier --group kwartier /data /backups
COPY --from=build /opt/kwartier /opt/kwartier
ENV PATH=/opt/kwartier/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    KWARTIER_ENV=production \
    KWARTIER_DATA_DIR=/data \
    KWARTIER_BIND=0.0.0.0:8000
USER 10001
WORKDIR /home/kwartier
EXPOSE 8000
CMD ["gunicorn", "--config", "python:portal.gunicorn"]
