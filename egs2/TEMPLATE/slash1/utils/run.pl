#!/usr/bin/env bash
# Runs jobs on this machine. It is a shell script: ESPnet's launcher knows a backend by this name.
#   run.pl [--option value]... [JOB=first:last] <log> <program> [arguments...]
# The job's number replaces the last JOB in the log's name, and each argument that is just JOB.
# Options are for schedulers, and are ignored.
set -euo pipefail

while [[ ${1-} == --* ]]; do shift 2; done
first=1 last=1 numbered=false
if [[ ${1-} =~ ^JOB=([0-9]+):([0-9]+)$ ]]; then
    first=${BASH_REMATCH[1]} last=${BASH_REMATCH[2]} numbered=true
    shift
fi
if (($# < 2)); then
    echo "usage: run.pl [--option value]... [JOB=first:last] <log> <program> [arguments...]" >&2
    exit 2
fi
log_pattern=$1
shift

pids=()
# shellcheck disable=SC2317,SC2329
stop_jobs() {
    kill "${pids[@]}" 2>/dev/null || true
    exit 130
}
trap stop_jobs INT TERM

for ((job = first; job <= last; job++)); do
    log=${log_pattern} words=("$@")
    if ${numbered}; then
        [[ ${log} != *JOB* ]] || log=${log%JOB*}${job}${log##*JOB}
        for index in "${!words[@]}"; do
            [[ ${words[index]} != JOB ]] || words[index]=${job}
        done
    fi
    mkdir -p "$(dirname "${log}")"
    echo "# ${words[*]@Q}" >"${log}"
    "${words[@]}" >>"${log}" 2>&1 &
    pids+=($!)
done

status=0
for pid in "${pids[@]}"; do wait "${pid}" || status=1; done
exit "${status}"
