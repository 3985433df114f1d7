#!/usr/bin/env bash
# data.sh "<sets>" [--mirror URL] [--checksums FILE]: a set is a part, or several joined by +.
set -euo pipefail

read -ra sets <<<"$1"
exec "${python:-python3}" -m slash_espnet.recipe libritts_r "${LIBRITTS_R}" --sets "${sets[@]}" "${@:2}"
