#!/usr/bin/env bash
# Prints the active Python if it has this package, or else that of the tree that the recipe is in:
# the one that this project's tools/install.sh sets up, or the one that ESPnet's tools/ activates.
set -euo pipefail

has_package='import importlib.util as u, sys; sys.exit(not all(map(u.find_spec, ("slash_espnet", "espnet2"))))'
use_active() {
    for python in python python3; do
        # -P keeps a checkout in the current folder from passing for an installed package.
        if "${python}" -P -c "${has_package}" 2>/dev/null; then
            command -v "${python}"
            exit
        fi
    done
}

root=$(cd "$(dirname "$(readlink -f "$0")")/../../../.." && pwd)
# The checkout that path.sh adds says nothing of what is installed.
PYTHONPATH=${PYTHONPATH-} && PYTHONPATH=${PYTHONPATH#"${root}"} && PYTHONPATH=${PYTHONPATH#:}
use_active
[[ ! -d ${root}/slash_espnet || ! -x ${root}/tools/install.sh ]] || exec "${root}/tools/install.sh"
if [[ -f ${root}/tools/activate_python.sh ]]; then
    set +eu
    # shellcheck disable=SC1091
    . "${root}/tools/activate_python.sh" >&2
    use_active
fi
echo "error: no active Python has slash-espnet; pip install it, or name one with --python" >&2
exit 1
