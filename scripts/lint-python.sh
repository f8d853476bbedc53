#!/bin/sh
set -eu
cd "$(dirname "$0")/.."
python=$(node scripts/python-env.js)
ruff() {
  git ls-files -z --cached --others --exclude-standard '*.py' |
    xargs -0 "$python" -m ruff "$@" --config sdk/python/pyproject.toml --force-exclude --no-cache
}
ruff check
ruff format --check
cd sdk/python
"$python" -m mypy src
