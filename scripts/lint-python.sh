#!/bin/sh
set -eu
cd "$(dirname "$0")/.."
python=$(node scripts/python-env.js)
config=sdk/python/pyproject.toml
files=$(git ls-files --cached --others --exclude-standard '*.py')
"$python" -m ruff check --config $config --force-exclude --no-cache $files
"$python" -m ruff format --check --config $config --force-exclude --no-cache $files
cd sdk/python
"$python" -m mypy src
