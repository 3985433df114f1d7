#!/usr/bin/env bash
# The paper's second model: trained on MIR-1K's audio, scored on the clips that it never heard.
set -euo pipefail
cd "$(dirname "$0")"

exec ./slash.sh \
    --train_set mir1k_train \
    --valid_set mir1k_dev \
    --test_sets mir1k_test \
    --train_config conf/train_paper.yaml \
    "$@"
