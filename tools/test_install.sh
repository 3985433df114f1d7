#!/usr/bin/env bash
# Builds the wheel as a release would, and uses the tracker at both ends of what it supports.
# It needs uv, which finds each Python on the PATH or downloads it. micromamba can provide it too.
set -euo pipefail

OLDEST=3.10 NEWEST=3.14 # ONNX Runtime has no build for a later Python
MOST_MEGABYTES=400      # of which PyAV takes 133
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "${work}"' EXIT
cd "${work}"
unset PYTHONPATH PYTHONDONTWRITEBYTECODE
export UV_NO_PROGRESS=1 PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_COMPILE=0

# make_venv <folder> <Python's version> [uv's option]...
make_venv() {
    local python=$2
    if ! uv python find --system "${python}" &>/dev/null && command -v micromamba >/dev/null; then
        python=${root}/tools/pythons/$2/bin/python
        [[ -x ${python} ]] || micromamba create -qy -c conda-forge -p "${python%/bin/*}" "python=$2"
    fi
    uv venv --quiet --python "${python}" "$1" "${@:3}"
}

check() {
    "$1/bin/python" -c 'import numpy, platform; print(platform.python_version(), "with NumPy", numpy.__version__)'
    "$1/bin/python" -m pytest --quiet check_installed.py
}

# Building writes into the source, so it gets a copy.
mkdir source
cp -R "${root}"/{slash_espnet,setup.py,pyproject.toml,MANIFEST.in,README.md,LICENSE} source
cp "${root}"/{test/check_installed.py,docs/sample.flac} .
uv build --quiet source --out-dir wheels --build-constraints "${root}/tools/requirements.lock"
wheel=$(echo wheels/*.whl)

# The lowest versions that pyproject.toml allows, beside the NumPy that voice conversion pins.
make_venv oldest "${OLDEST}"
uv pip install --quiet --python oldest/bin/python numpy==1.23.5 pytest
uv pip install --quiet --python oldest/bin/python --resolution lowest-direct --requirements source/pyproject.toml \
    --extra plot --extra ark "${wheel}"
oldest/bin/python -c 'import numpy; assert numpy.__version__ == "1.23.5"'
check oldest

# The locked versions with the newest NumPy, by pip.
make_venv newest "${NEWEST}" --seed
grep -v '^numpy==' "${root}/tools/requirements.lock" >constraints.txt
export PIP_CONSTRAINT=${work}/constraints.txt
newest/bin/pip install "${wheel}"
megabytes=$(du -sm newest | cut -f1)
echo "The plain install takes ${megabytes} MB"
((megabytes < MOST_MEGABYTES))
uv pip install --quiet --python newest/bin/python --constraints constraints.txt pytest

# A missing part prints the command that installs it.
remedy=$(newest/bin/slash-pitch plot sample.flac -o sample.png 2>&1) && exit 1
bash -c "${remedy#*which this installs: }"
check newest
