#!/usr/bin/env bash
# Sets up what is needed, then runs ruff, mypy, shellcheck, the plain install and pytest, which
# gets the arguments. With --fast first, it runs only ruff and the tests that are not marked slow.
# SLASH_TEST_DATA names a folder of real recordings; without it, the tests that need them skip.
set -euo pipefail

cd "$(dirname "$0")/.."
if ! hash chromium ffmpeg fluidsynth 2>/dev/null || [[ ! -f /usr/share/sounds/sf2/TimGM6mb.sf2 ]]; then
    packages=(chromium ffmpeg fluidsynth timgm6mb-soundfont)
    if ((EUID == 0)) && command -v apt-get >/dev/null; then
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${packages[@]}" >/dev/null
    elif ! command -v ffmpeg >/dev/null; then
        echo "error: the tests need ffmpeg; install it, as by 'sudo apt-get install ${packages[*]}'" >&2
        exit 1
    fi
fi
python=$(tools/install.sh test)
PATH=$(dirname "${python}"):${PATH}

# The tests start Python hundreds of times, so it should keep what it compiles.
unset PYTHONDONTWRITEBYTECODE

ruff check .
ruff format --check .
if [[ ${1:-} == --fast ]]; then
    exec pytest --numprocesses 2 --dist loadgroup -m "not slow" "${@:2}"
fi
tools/test_install.sh &
mypy
shellcheck --external-sources .ci/run tools/*.sh egs2/*/slash1/{run.sh,local/*.sh} \
    egs2/TEMPLATE/slash1/{*.sh,utils/*}
wait $!
exec pytest --numprocesses 2 --dist loadgroup "$@"
