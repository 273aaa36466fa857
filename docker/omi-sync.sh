#!/bin/sh
# Both the image's entrypoint and the omi-sync on its PATH. `docker exec` and the health check bypass an
# entrypoint, and as root they would leave state files that the daemon cannot read.
set -eu

say() { echo "$*" >&2; }

# Rootless Docker and Podman map root, alone, to the person who runs them. Their files belong to root in here.
rootless() { grep -qsE '^ *0 +[0-9]+ +1$' /proc/self/uid_map; }

# Prints the id that setting $1 holds in $2, without the quotes that `docker run --env-file` passes on.
checked_id() {
  id=$(printf %s "$2" | sed -nE "s/^[[:space:]\"']*(0|[1-9][0-9]{0,9})[[:space:]\"']*\$/\1/p")
  # The kernel takes 4294967295 for "leave it as it is", which is root.
  if [ -z "$id" ] || [ "$id" -ge 4294967295 ] || { [ "$id" = 0 ] && ! rootless; }; then
    say "$1 is \"$2\". Use a number from the output of \`id\` on the host, such as 1000. 0 is refused: omi-sync does not run as root, except under rootless Docker or Podman, where root is you."
    exit 1
  fi
  echo "$id"
}

# Prints the state folder's owner (%u) or group (%g), or $2 where that is root.
folder_id() {
  stat -L -c "$1" "$STATE_DIR" 2>/dev/null | grep -vx 0 || echo "$2"
}

# Prints setpriv's option that keeps the groups of group_add, and drops the real root's own.
groups_option() {
  # Podman's keep-groups have no numbers in here, so they cannot be listed.
  if rootless; then echo --keep-groups && return; fi
  added=$(id -G | sed -E 's/(^| )0( |$)/ /; s/^ | $//g; s/ /,/g')
  if [ -n "$added" ]; then echo "--groups=$added"; else echo --clear-groups; fi
}

# Prints the first argument that is not a flag.
command_in() { printf '%s\n' "$@" | grep -v -m 1 '^-'; }

as_user() { setpriv $become --no-new-privs "$@"; }

# Prints how to give the state folder to the user that omi-sync should run as.
remedy() {
  if rootless; then
    echo "Under rootless Docker or Podman, root in the container is you: remove user:, PUID and PGID, and run \`sudo chown -R \$(id -u):\$(id -g) sync-state\` on the host."
  else
    echo "Run \`sudo chown -R $uid:$gid sync-state\` on the host."
  fi
}

# An empty value means unset, but to Docker it replaces the image's own.
export STATE_DIR="${STATE_DIR:-/app/state}" HTTP_HOST="${HTTP_HOST:-0.0.0.0}"
if [ "${1:-}" = omi-sync ]; then shift; fi
uid=$(id -u) gid=$(id -g) become=

if [ "$uid" = 0 ]; then
  if rootless; then usual=0; else usual=1000; fi
  uid=$(checked_id PUID "${PUID:-$(folder_id %u $usual)}")
  gid=$(checked_id PGID "${PGID:-$(folder_id %g "$uid")}")
  become="--reuid=$uid --regid=$gid $(groups_option)"

  if ! as_user sh -c : 2>/dev/null; then
    say "omi-sync cannot change to user $uid:$gid in this container, as happens with cap_drop."
    rootless || say "Start it as that user: add \`user: \"$uid:$gid\"\` to the service (\`--user $uid:$gid\`). Or allow the change: \`cap_add: [CHOWN, DAC_OVERRIDE, SETGID, SETUID]\`."
    say "$(remedy)"
    exit 1
  fi

  if rootless && [ "$uid" != 0 ] && [ "$(folder_id %u 0)" = 0 ]; then
    say "The state folder goes to PUID $uid, which under rootless Docker or Podman is not you. For files that you own, set PUID=0 and PGID=0."
  fi
  # Deepest first: without DAC_OVERRIDE, root cannot look into a folder that it has handed over.
  # Network shares refuse chown and may be writable all the same.
  {
    mkdir -p "$STATE_DIR" && find "$STATE_DIR/" -xdev -depth ! -uid "$uid" -execdir chown -h "$uid:$gid" {} +
  } 2>/dev/null || true

  # Whoever stays root would otherwise keep the capabilities.
  powerless="--inh-caps=-all --bounding-set=-all"
  if [ "$uid" = 0 ] && setpriv $powerless sh -c : 2>/dev/null; then become="$become $powerless"; fi
fi

if [ -d "$STATE_DIR" ] && ! as_user sh -c 'test -w "$STATE_DIR"'; then
  say "User $uid cannot write the state folder. $(remedy) With SELinux, also add :Z to the volume."
fi

# setup writes a private .env, which the owner of the mounted folder must be able to read, even if that is root.
if [ -n "$become" ] && [ "$(command_in "$@")" = setup ] && [ "$PWD" != /app ]; then
  become="--reuid=$(stat -c %u .) --regid=$(stat -c %g .) $(groups_option)"
fi
exec setpriv $become --no-new-privs node /app/dist/cli.js "$@"
