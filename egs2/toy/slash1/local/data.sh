#!/usr/bin/env bash
# Makes the sets toy_train, toy_dev and toy_test.
set -euo pipefail

exec "${python:-python3}" -m slash_espnet.recipe toy
