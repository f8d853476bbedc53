name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  checks:
    runs-on: ubuntu-24.04
    # .ci/run installs Debian's packages as root. The runner's Ubuntu has no Chromium outside a snap, and a container
    # starts none of the servers that are installed. The image brings a C compiler, git and Python.
    container:
      image: node:24-bookworm
      options: --init --shm-size=1g
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      # The checkout belongs to the runner's user, and the linters ask git for its files.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/setup-go@v6
        with:
          go-version-file: tools/staticcheck/go.mod
          cache-dependency-path: "**/go.sum"
      - run: bash .ci/run
