#!/usr/bin/env bash
# The paper's main model: trained on LibriTTS-R, scored on all of MIR-1K.
set -euo pipefail
cd "$(dirname "$0")"

exec ./slash.sh \
    --train_set train-960 \
    --valid_set dev-clean \
    --test_sets mir1k \
    --train_config conf/train_paper.yaml \
    "$@"
