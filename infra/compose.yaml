# A Prefect server, an S3 store and hullwatch. Only loopback ports are published. docs/operations.md has the steps.
name: hullwatch

x-image: &image
  image: hullwatch
  build: { context: .., dockerfile: infra/Dockerfile }
  init: true
  restart: unless-stopped

x-key: &key
  AWS_ACCESS_KEY_ID: ${AWS_ACCESS_KEY_ID:?choose a key for the store}
  AWS_SECRET_ACCESS_KEY: ${AWS_SECRET_ACCESS_KEY:?choose a secret for the store}

services:
  prefect:
    <<: *image
    entrypoint: [prefect, server, start, --host, 0.0.0.0]
    command: []
    environment:
      PREFECT_SERVER_UI_API_URL: http://127.0.0.1:4200/api
    ports: ["127.0.0.1:4200:4200"]
    volumes: ["prefect:/home/hullwatch/.prefect"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 5s
      retries: 30

  store:
    image: chrislusf/seaweedfs:4.48
    command: [server, -dir=/data, -s3, -master.telemetry=false]
    environment: *key
    ports: ["127.0.0.1:8333:8333"]
    volumes: ["store:/data"]
    restart: unless-stopped

  hullwatch:
    <<: *image
    depends_on:
      prefect: { condition: service_healthy }
      store: { condition: service_started }
    environment:
      <<: *key
      AWS_ENDPOINT_URL: http://store:8333
      AWS_DEFAULT_REGION: us-east-1
      PREFECT_API_URL: http://prefect:4200/api
    # At the same path as on the host, so that the view `observations` works in both.
    working_dir: ${FLEET:?the absolute path of the folder with fleet.toml}
    volumes: ["${FLEET}:${FLEET}"]
    stop_grace_period: 60s

volumes:
  prefect:
  store:
