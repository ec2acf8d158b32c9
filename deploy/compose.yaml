# Two engines behind nginx, sharing one PostgreSQL. See docs/operate/deploy.md.
name: chunkscribe

x-engine: &engine
  build: { context: .., target: standalone, args: { MODEL: '${MODEL:-small}' } }
  platform: linux/amd64
  environment:
    ENGINE_API_KEY: ${ENGINE_API_KEY:-}
    ENGINE_DATABASE_URL: postgres://chunkscribe:${POSTGRES_PASSWORD:?choose one of letters and digits}@postgres/chunkscribe
    # Only nginx can reach an engine.
    ENGINE_TRUST_PROXY: 'true'
  # Each starts a worker for every core that it may use.
  cpus: ${ENGINE_CPUS:-2}
  stop_grace_period: 30s
  restart: unless-stopped
  depends_on: { postgres: { condition: service_healthy } }

services:
  engine-1: *engine
  engine-2: *engine

  postgres:
    image: postgres:15
    environment: { POSTGRES_USER: chunkscribe, POSTGRES_PASSWORD: '${POSTGRES_PASSWORD}' }
    volumes: [store:/var/lib/postgresql/data]
    healthcheck: { test: [CMD, pg_isready, --host=127.0.0.1, --username=chunkscribe], interval: 2s, retries: 30 }
    restart: unless-stopped

  nginx:
    image: nginx:stable
    volumes: [./nginx.conf:/chunkscribe.conf:ro]
    # The shipped file, with the addresses of this layout.
    command:
      - sh
      - -c
      - >-
        sed 's/127.0.0.1:808\([12]\)/engine-\1:8080/; s/listen 127.0.0.1:/listen /; s|/var/log/nginx/chunkscribe.log|/dev/stdout|'
        /chunkscribe.conf >/etc/nginx/conf.d/default.conf && exec nginx -g 'daemon off;'
    ports: ['127.0.0.1:8080:8080']
    # nginx looks the engines' names up only when it starts.
    depends_on:
      engine-1: { condition: service_started, restart: true }
      engine-2: { condition: service_started, restart: true }
    restart: unless-stopped

volumes:
  store:
