#!/usr/bin/env bash
# Sets up tools/venv with this checkout and the given extras, and prints the path of its Python.
#   tools/install.sh [extras]      (default: full,recipe)
# Every version is the one in tools/requirements.lock.
# PYTHON chooses the interpreter, and SLASH_VENV another folder. A second call does nothing.
# SLASH_TORCH_INDEX names a mirror of PyTorch's CPU builds.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
venv=${SLASH_VENV:-${root}/tools/venv}
extras=${1:-full,recipe}
stamp=${venv}/.installed_${extras}
lock=${root}/tools/requirements.lock
wanted=$({ cat "${root}/pyproject.toml" "${lock}" && echo "${root}"; } | cksum)

if [[ ! -f ${stamp} || $(<"${stamp}") != "${wanted}" ]]; then
    if [[ ! -x ${venv}/bin/pip ]]; then
        for python in ${PYTHON:-python3 python3.13 python3.12 python3.11} ""; do
            if [[ -z ${python} ]]; then
                echo "error: Python 3.11, 3.12 or 3.13 is needed; name one with PYTHON=" >&2
                exit 1
            fi
            supported='import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))'
            ! "${python}" -c "${supported}" 2>/dev/null || break
        done
        "${python}" -m venv "${venv}"
    fi
    echo "Installing slash-espnet[${extras}] into ${venv}; this takes a few minutes" >&2
    install=("${venv}/bin/python" -m pip install --quiet --disable-pip-version-check --constraint "${lock}")
    "${install[@]}" pip >&2
    # With no GPU, pip takes PyTorch's far smaller CPU build from its index, if that answers.
    index=${SLASH_TORCH_INDEX:-https://download.pytorch.org/whl/cpu} options=()
    answers='import sys, urllib.request as u; u.urlopen(sys.argv[1], timeout=5)'
    if ! nvidia-smi -L &>/dev/null && "${venv}/bin/python" -c "${answers}" "${index}/torch/" 2>/dev/null; then
        options=(--extra-index-url "${index}")
    fi
    "${install[@]}" "${options[@]}" --build-constraint "${lock}" --editable "${root}[${extras}]" >&2
    rm -f "${venv}"/.installed_*
    echo "${wanted}" | tee "${venv}/.installed_full,recipe" >"${stamp}"
fi
echo "${venv}/bin/python"
