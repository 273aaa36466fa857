#!/bin/sh
# Both the image's entrypoint and the omi-sync on its PATH. `docker exec` and the health check bypass an
# entrypoint, and as root they would leave state files that the daemon cannot read.
set -eu

# Prints the id that setting $1 holds in $2, without the quotes that `docker run --env-file` passes on.
checked_id() {
  id=$(printf %s "$2" | sed -nE "s/^[[:space:]\"']*([1-9][0-9]{0,9})[[:space:]\"']*\$/\1/p")
  # The kernel takes 4294967295 for "leave it as it is", which is root.
  if [ -z "$id" ] || [ "$id" -ge 4294967295 ]; then
    echo "$1 is \"$2\". Use a number from the output of \`id\` on the host, such as 1000. 0 is refused: omi-sync does not run as root." >&2
    exit 1
  fi
  echo "$id"
}

# Prints the state folder's owner (%u) or group (%g), or $2 where that is root.
folder_id() {
  stat -L -c "$1" "$STATE_DIR" 2>/dev/null | grep -vx 0 || echo "$2"
}

# An empty value means unset, but to Docker it replaces the image's own.
export STATE_DIR="${STATE_DIR:-/app/state}" HTTP_HOST="${HTTP_HOST:-0.0.0.0}"

if [ "${1:-}" = omi-sync ]; then shift; fi
set -- node /app/dist/cli.js "$@"
if [ "$(id -u)" != 0 ]; then exec "$@"; fi

uid=$(checked_id PUID "${PUID:-$(folder_id %u 1000)}")
gid=$(checked_id PGID "${PGID:-$(folder_id %g "$uid")}")

# Network shares refuse chown and may be writable all the same. If one is not, the command says so.
{
  mkdir -p "$STATE_DIR" && find "$STATE_DIR/" -xdev ! -uid "$uid" -execdir chown -h "$uid:$gid" {} +
} 2>/dev/null || true

exec setpriv --reuid "$uid" --regid "$gid" --clear-groups --no-new-privs "$@"
