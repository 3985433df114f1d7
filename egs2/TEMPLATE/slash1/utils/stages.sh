# shellcheck shell=bash
# Running stages, logging them, and saying why one failed.

current_stage=

say() {
    echo "$(date '+%Y-%m-%dT%H:%M:%S') $*"
}

# runs <number> <skip>: whether this call includes that stage.
runs() {
    # shellcheck disable=SC2154  # options of the calling script
    ((stage <= $1 && $1 <= stop_stage)) && ! $2
}

# run_stage <number> <skip> <function> <title>
run_stage() {
    if runs "$1" "$2"; then
        current_stage=$1
        say "Stage $1: $4"
        "$3"
    fi
}

# fail <cause> [log]
fail() {
    echo "error: stage ${current_stage} failed: $1${2:+ (log: $2)}" >&2
    exit 1
}

# fail_from_logs <log>...: stop with the last error in the first log that has one.
fail_from_logs() {
    local log errors cause pattern
    # When a rank dies, the other ranks and their parent fail after it, and say only that.
    local aftermath='ProcessExitedException|Connection (closed|reset) by (remote )?peer|ncclRemoteError|remote process exited'
    # When Slurm refuses or ends a job, the errors that follow are only the consequence.
    for pattern in '^(\[[0-9T:.-]+\] error: (\*\*\* |Detected )|(slurmstepd[^ ]*|sbatch): error: )' \
        '^(\[rank[0-9]+\]: )?[a-z0-9_. -]*(error|exception|collapse): |^(\[rank[0-9]+\]: )?[a-z0-9_.]+error$'; do
        for log in "$@"; do
            errors=$(grep -asiE "${pattern}" "${log}") || continue
            cause=$(grep -avE "${aftermath}" <<<"${errors}") || cause=${errors}
            cause=${cause##*$'\n'}
            fail "${cause#error: }" "${log}"
        done
    done
    # A full disk leaves no room in a log to say so.
    if (($(df -Pk "$(dirname "$1")" 2>/dev/null | awk 'NR == 2 {print $4 < 64}') + 0)); then
        fail "No space left on device; free some and run again" "$1"
    fi
    fail "it ended with no message, so it may have been killed" "$1"
}

# logged <log> <command...>: run in view, and keep a copy of the output.
logged() {
    local log=$1
    shift
    mkdir -p "$(dirname "${log}")"
    "$@" 2>&1 | tee "${log}" || fail_from_logs "${log}"
}

# with_progress <training log> <own log> <command...>: run quietly but for epochs and warnings.
with_progress() {
    local log=$1 own=$2 status=0
    shift 2
    # The command stays in the foreground, where Ctrl-C reaches it.
    tail -n 0 -F --pid=$$ "${log}" 2>/dev/null > >(
        sed -nuE 's/.*INFO: ([0-9]+\/[0-9]+epoch started.*)/\1/p; s/.*WARNING: (Voicing.*)/warning: \1/p'
    ) &
    "$@" >"${own}" 2>&1 || status=$?
    kill $! 2>/dev/null || true
    ((status == 0)) || fail_from_logs "${log}" "${own}"
}

# slug <text>: a part of a folder's name. Text that is not one already gets a checksum.
slug() {
    local plain=${1//[^A-Za-z0-9_.-]/_}
    if [[ ${plain} == "$1" && ${#plain} -le 60 ]]; then
        echo "${plain}"
    else
        plain=${plain//--/}
        ((${#plain} <= 50)) || plain=${plain: -50}
        echo "${plain}_$(cksum <<<"$1" | cut -d' ' -f1)"
    fi
}

# unique <word>...: each once, in order, one a line.
unique() {
    (($# == 0)) || printf '%s\n' "$@" | awk '!seen[$0]++'
}
