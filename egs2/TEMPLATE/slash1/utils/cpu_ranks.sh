#!/usr/bin/env bash
# Starts several CPU ranks of ESPnet's distributed trainer, which its own launcher cannot do.
#   cpu_ranks.sh <ranks> <training command...>
set -euo pipefail

ranks=$1
shift
meeting=$(mktemp -d)
pids=()
# When one rank fails, the others would wait for it for ever.
trap 'kill "${pids[@]}" 2>/dev/null || true; rm -rf "${meeting}"' EXIT

for ((rank = 0; rank < ranks; rank++)); do
    GLOO_SOCKET_IFNAME=${GLOO_SOCKET_IFNAME:-lo} "$@" --ngpu 0 --multiprocessing_distributed false \
        --dist_backend gloo --dist_world_size "${ranks}" --dist_rank "${rank}" \
        --dist_init_method "file://${meeting}/rendezvous" &
    pids+=($!)
done
status=0
for _ in "${pids[@]}"; do wait -n || { status=$? && break; }; done
((status <= 128)) || echo "error: a rank was ended by SIG$(kill -l "${status}")" >&2
exit "${status}"
