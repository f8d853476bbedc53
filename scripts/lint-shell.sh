#!/bin/sh
# Checks every shell script that git knows or could add: by its name, or by its first line.
set -eu
cd "$(dirname "$0")/.."
{
  git ls-files --cached --others --exclude-standard '*.sh'
  git grep --untracked -nIE '^#!.*[/ ](ba)?sh$' | sed -n 's/:1:#!.*//p'
} | sort -u | tr '\n' '\0' | xargs -0 shellcheck
