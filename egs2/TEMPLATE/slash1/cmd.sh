# shellcheck shell=bash
# How jobs are started: local or slurm. Each command is used as
#   <command> [--gpu N] [JOB=1:N] <log> <program> [arguments...]
# so Kaldi's queue.pl and its kin fit here too.

cmd_backend=${SLASH_CMD_BACKEND:-local}

case "${cmd_backend}" in
    local) launcher=run.pl ;;
    # Choose a partition or an account with sbatch's own variables, such as SBATCH_PARTITION.
    slurm) launcher=slurm.pl ;;
    *)
        echo "error: cmd_backend must be local or slurm, not '${cmd_backend}'" >&2
        return 2
        ;;
esac

export train_cmd=${launcher}
export cuda_cmd=${launcher}
export decode_cmd=${launcher}
