# To write .env:  docker compose run --rm -v "$PWD:/config" -w /config omi-webdav-sync setup
services:
  omi-webdav-sync:
    build: .
    container_name: omi-webdav-sync
    restart: unless-stopped
    # The values come from .env. A path among them is a path inside the container: see the volumes.
    environment:
      - OMI_API_KEY=${OMI_API_KEY:-}
      - OMI_API_KEY_FILE=${OMI_API_KEY_FILE:-}
      - OMI_API_URL=${OMI_API_URL:-}
      - WEBDAV_URL=${WEBDAV_URL:-}
      - WEBDAV_USER=${WEBDAV_USER:-}
      - WEBDAV_PASS=${WEBDAV_PASS:-}
      - WEBDAV_PASS_FILE=${WEBDAV_PASS_FILE:-}
      - WEBDAV_CONCURRENCY=${WEBDAV_CONCURRENCY:-}
      - OUTPUT_DIR=${OUTPUT_DIR:-}
      - LOCAL_DIR=${LOCAL_DIR:-}
      - SYNC_INTERVAL_SECONDS=${SYNC_INTERVAL_SECONDS:-}
      - EDIT_WAIT_SECONDS=${EDIT_WAIT_SECONDS:-}
      - TZ=${TZ:-}
      - STATE_DIR=/app/state
      - ON_DELETE=${ON_DELETE:-}
      - MAX_DELETES=${MAX_DELETES:-}
      - RESTORE_MISSING=${RESTORE_MISSING:-}
      - NOTE_PATH=${NOTE_PATH:-}
      - NOTE_KEYS=${NOTE_KEYS:-}
      - NOTE_SECTIONS=${NOTE_SECTIONS:-}
      - EXTRAS=${EXTRAS:-}
      - TRANSCRIPT_TIMES=${TRANSCRIPT_TIMES:-}
      - NOTE_TAGS=${NOTE_TAGS:-}
      - LINK_SPEAKERS=${LINK_SPEAKERS:-}
      - SPEAKER_HINTS=${SPEAKER_HINTS:-}
      - TASK_SYNC=${TASK_SYNC:-}
      - TASK_TAG=${TASK_TAG:-}
      - SYNC_SINCE=${SYNC_SINCE:-}
      - SKIP=${SKIP:-}
      - LOG_LEVEL=${LOG_LEVEL:-}
      - LOG_FORMAT=${LOG_FORMAT:-pretty}
      - HTTP_PORT=${HTTP_PORT:-}
      - HTTP_HOST=${HTTP_HOST:-0.0.0.0}
      - HTTP_TOKEN=${HTTP_TOKEN:-}
      - HTTP_TOKEN_FILE=${HTTP_TOKEN_FILE:-}
      - PING_URL=${PING_URL:-}
      - HTTP_PROXY=${HTTP_PROXY:-}
      - HTTPS_PROXY=${HTTPS_PROXY:-}
      - NO_PROXY=${NO_PROXY:-}
      - NODE_EXTRA_CA_CERTS=${NODE_EXTRA_CA_CERTS:-}
      - PUID=${PUID:-}
      - PGID=${PGID:-}
    # Only the names above reach the container. For a warning about a mistyped one, add this once .env exists:
    # env_file: .env
    volumes:
      - ./sync-state:/app/state
      # A folder in place of WebDAV, with LOCAL_DIR=/notes:
      # - /path/to/vault/Omi:/notes
      # Secrets in files, with OMI_API_KEY_FILE=/run/secrets/omi_api_key and the like:
      # - ./secrets:/run/secrets:ro
      # A private certificate authority, with NODE_EXTRA_CA_CERTS=/app/ca.pem:
      # - ./ca.pem:/app/ca.pem:ro
    # The status page and the webhook, with HTTP_PORT and HTTP_TOKEN. Without "127.0.0.1:" other machines reach it too:
    # ports:
    #   - "127.0.0.1:${HTTP_PORT}:${HTTP_PORT}"
    extra_hosts:
      - host.docker.internal:host-gateway
    logging:
      driver: json-file
      options:
        max-size: 10m
        max-file: "3"
