#!/usr/bin/env bash
# Runs jobs through Slurm and waits for them. It is called as run.pl is, and like it is a shell
# script. Options: --gpu, --num_threads, --num_nodes, --mem and --time.
set -euo pipefail

request=()
cpus=1
while [[ ${1-} == --* ]]; do
    case "${1//_/-}" in
        --gpu | --num-threads)
            if [[ ! $2 =~ ^(0|[1-9][0-9]*)$ ]]; then
                echo "error: slurm.pl's $1 must be a whole number, not '$2'" >&2
                exit 2
            fi
            [[ $1 != --gpu || $2 == 0 ]] || request+=("--gres=gpu:$2")
            # A core for each GPU at least. ESPnet's launcher adds a --num_threads of its own.
            cpus=$(($2 > cpus ? $2 : cpus))
            ;;
        --num-nodes) request+=("--nodes=$2" --ntasks-per-node=1) ;;
        --mem | --time) request+=("$1=$2") ;;
        *)
            echo "error: slurm.pl has no option $1" >&2
            exit 2
            ;;
    esac
    shift 2
done
range=
if [[ ${1-} =~ ^JOB=([0-9]+):([0-9]+)$ ]]; then
    request+=("--array=${BASH_REMATCH[1]}-${BASH_REMATCH[2]}")
    # shellcheck disable=SC2016  # the job's own shell expands it
    range='JOB=${SLURM_ARRAY_TASK_ID}:${SLURM_ARRAY_TASK_ID}'
    shift
fi

# Slurm adds its own messages, such as a time limit's, to the job's log.
messages=${1//%/%%}
[[ -z ${range} || ${messages} != *JOB* ]] || messages=${messages%JOB*}%a${messages##*JOB}
mkdir -p "$(dirname "$1")"
request+=("--cpus-per-task=${cpus}" "--output=${messages}" --open-mode=append)

runner=$(dirname "$(readlink -f "$0")")/run.pl
exec sbatch --wait --quiet --job-name=slash "${request[@]}" <<END
#!/usr/bin/env bash
exec ${runner@Q} ${range} ${*@Q}
END
