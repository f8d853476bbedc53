#!/bin/sh
# Runs at each "docker compose up", as an admin. It keeps a key that still works, and replaces one that was revoked.
set -eu
for role in worker viewer; do
  file=/run/keys/$role/token
  if ! leasewire whoami --token-file "$file" >/dev/null 2>&1; then
    leasewire keys create "compose-$role" --role "$role" >"$file.new"
    # Its reader is another user. Only the containers that mount this volume can see it.
    chmod 644 "$file.new"
    mv "$file.new" "$file"
  fi
done
