#!/usr/bin/env bash
# data.sh "<sets>" [--no-commands]: makes the sets audio, audio_train and audio_dev.
set -euo pipefail

if [[ -z ${audio_dir:-} ]]; then
    echo "error: give your audio with --audio_dir" >&2
    exit 2
fi
exec "${python:-python3}" -m slash_espnet.recipe folder "${audio_dir}" --name audio --split "${@:2}"
