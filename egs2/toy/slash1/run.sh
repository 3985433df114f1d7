#!/usr/bin/env bash
# The whole recipe in a few minutes, on generated vowels with known pitch. Nothing is downloaded.
set -euo pipefail
cd "$(dirname "$0")"

exec ./slash.sh \
    --train_set toy_train \
    --valid_set toy_dev \
    --test_sets toy_test \
    --train_config conf/train_toy.yaml \
    "$@"
