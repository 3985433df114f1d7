#!/usr/bin/env bash
# Sets up what is needed, then runs ruff, mypy, shellcheck and pytest. Arguments go to pytest.
# SLASH_TEST_DATA names a folder of real recordings; without it, the tests that need them skip.
set -euo pipefail

cd "$(dirname "$0")/.."
python=$(tools/install.sh test)
PATH=$(dirname "${python}"):${PATH}

ruff check .
ruff format --check .
mypy
shellcheck --external-sources .ci/run tools/*.sh egs2/*/slash1/{run.sh,local/*.sh} \
    egs2/TEMPLATE/slash1/{*.sh,utils/*}
pytest --numprocesses 2 --dist loadfile "$@"
