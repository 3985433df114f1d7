#!/usr/bin/env bash
# Prints the active Python if it has this package, and otherwise the one that install.sh sets up.
set -euo pipefail

has_package='import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, ("slash_espnet", "espnet2"))))'
for python in python python3; do
    # -P keeps a checkout in the current folder from passing for an installed package.
    if "${python}" -P -c "${has_package}" 2>/dev/null; then
        command -v "${python}"
        exit
    fi
done
exec "$(dirname "$0")/install.sh"
