# docs/operations.md says how to start it.
x-pivotry: &pivotry
  build: .
  restart: unless-stopped
  init: true
  depends_on:
    redis: {condition: service_healthy}

x-settings: &settings
  PIVOTRY_REDIS_URL: redis://:${REDIS_PASSWORD:?set REDIS_PASSWORD to letters and digits}@redis:6379/0
  PIVOTRY_STORAGE_URL: file:///data

services:
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --port, "6379", --appendonly, "yes", --appendfsync, always, --maxmemory-policy, noeviction,
              --requirepass, "${REDIS_PASSWORD}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    volumes: ["store:/data"]
    healthcheck:
      test: [CMD, sh, -c, redis-cli -p 6379 ping | grep -q PONG]
      interval: 5s

  api:
    <<: *pivotry
    command: [pivotry, serve, --host, 0.0.0.0, --port, "8470", --workers, "0"]
    environment: *settings
    ports: ["8470:8470"]
    volumes: ["files:/data"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8470/readyz')"]
      interval: 10s

  worker:
    <<: *pivotry
    command: [pivotry, worker]
    environment:
      <<: *settings
      TMPDIR: /spill
      PIVOTRY_DRAIN_SECONDS: "570"
    volumes: ["files:/data", "spill:/spill"]
    stop_grace_period: 10m
    deploy: {replicas: 2}
    healthcheck:
      test: [CMD, pivotry, worker, --check]
      interval: 30s

volumes:
  store:
  files:
  spill:
