#!/usr/bin/env bash
# Trains on any audio, and extracts its pitch: ./run.sh --audio_dir <folder, wav.scp or data folder>
# The model is also scored on MIR-1K and FDA where db.sh or the environment gives their folders.
set -euo pipefail
cd "$(dirname "$0")"

# shellcheck source=egs2/TEMPLATE/slash1/db.sh
. ./db.sh
test_sets=audio
[[ ${MIR1K} == downloads ]] || test_sets+=" mir1k"
[[ -z ${FDA} ]] || test_sets+=" fda"

exec ./slash.sh \
    --train_set audio_train \
    --valid_set audio_dev \
    --test_sets "${test_sets}" \
    --gpu_train_config conf/train_default.yaml \
    "$@"
