#!/usr/bin/env bash
# embed.sh NAME FILE...: prints C that holds the files, one after another, as the string NAME.
set -euo pipefail
echo "extern const char $1[];"
echo "const char $1[] ="
cat "${@:2}" | od -An -v -to1 | sed 's/ /\\/g; s/.*/"&"/'
echo ';'
