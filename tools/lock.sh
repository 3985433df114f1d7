#!/usr/bin/env bash
# Brings tools/requirements.lock into line with the dependencies. It needs uv, which gets the
# arguments: --upgrade renews every version, and --upgrade-package NAME one.
set -euo pipefail

cd "$(dirname "$0")/.."
exec uv pip compile tools/requirements.in --output-file tools/requirements.lock --quiet \
    --universal --prerelease disallow --python-version 3.11 --refresh-package slash-espnet \
    --no-emit-package slash-espnet --no-annotate --custom-compile-command tools/lock.sh "$@"
