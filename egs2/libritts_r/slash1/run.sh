#!/usr/bin/env bash
# The paper's main model: trained on LibriTTS-R, scored on all of MIR-1K.
# With no GPU, the configuration of the model "default" on the parts that are on disk, or on the smallest.
set -euo pipefail
cd "$(dirname "$0")"

exec ./slash.sh \
    --corpus libritts_r \
    --test_sets mir1k \
    "$@"
