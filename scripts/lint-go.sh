#!/bin/sh
set -eu
staticcheck=$(cd tools/staticcheck && go tool -n staticcheck)
for module in sdk/go bench/drivers/leasewire-go bench/drivers/river \
  tools/compose-config tools/kube-check tools/openapi-check test/telemetry/programs/go; do
  (
    cd "$module"
    if gofmt -l . | grep .; then exit 1; fi
    go vet ./...
    "$staticcheck" ./...
  )
done
