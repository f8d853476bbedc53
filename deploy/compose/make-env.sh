#!/bin/sh
# Writes random secrets to the .env file that Compose reads. It keeps an existing one, since Postgres and Grafana take
# their passwords only at their first start.
set -eu
cd "$(dirname "$0")"
if [ -e .env ]; then
  echo "$PWD/.env is there already."
  exit
fi
umask 077
for name in POSTGRES_PASSWORD LEASEWIRE_ADMIN_KEY LEASEWIRE_ADMIN_PASSWORD GRAFANA_PASSWORD; do
  echo "$name=$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n')"
done >.env
echo "The passwords and the admin's key are in $PWD/.env."
