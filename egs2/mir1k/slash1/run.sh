#!/usr/bin/env bash
# The paper's second model: trained on MIR-1K's audio, scored on the clips that it never heard.
# With no GPU, the bundled model's configuration takes the place of the paper's.
set -euo pipefail
cd "$(dirname "$0")"

exec ./slash.sh \
    --train_set mir1k_train \
    --valid_set mir1k_dev \
    --test_sets mir1k_test \
    "$@"
