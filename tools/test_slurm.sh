#!/usr/bin/env bash
# Starts a one-node Slurm on the loopback interface, runs the recipe through it, and stops it.
# It needs root and Debian's slurmctld, slurmd, slurm-client and munge. tools/test.sh leaves it out.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
python=$("${root}/tools/find_python.sh")
work=$(mktemp -d)
chmod 755 "${work}"
daemons=()
trap 'kill "${daemons[@]}" 2>/dev/null; wait; rm -rf "${work}"' EXIT

host=$(hostname -s)
export SLURM_CONF=${work}/slurm.conf
cat >"${SLURM_CONF}" <<END
ClusterName=test
SlurmctldHost=${host}(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket=${work}/munge.socket
SlurmUser=root
StateSaveLocation=${work}/state
SlurmdSpoolDir=${work}/spool
SlurmctldPidFile=${work}/slurmctld.pid
SlurmdPidFile=${work}/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc=${work}/jobs
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=${host} NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=ALL Default=YES State=UP
END

mungekey --create --keyfile "${work}/munge.key"
munged --foreground --force --key-file "${work}/munge.key" --socket "${work}/munge.socket" \
    --pid-file "${work}/munge.pid" --seed-file "${work}/munge.seed" 2>"${work}/munge.log" &
daemons+=($!)
sleep 1
for daemon in slurmctld slurmd; do
    "${daemon}" -D >"${work}/${daemon}.log" 2>&1 &
    daemons+=($!)
done
for attempt in {1..30}; do
    [[ $(sinfo --noheader --format %t 2>/dev/null) != idle ]] || break
    if ((attempt == 30)); then
        tail "${work}"/*.log >&2
        echo "error: Slurm did not start" >&2
        exit 1
    fi
    sleep 1
done

cp -a "${root}/egs2/"{TEMPLATE,toy} "${work}/"
rm -rf "${work}/toy/slash1/"{data,dump,exp}
SLASH_CMD_BACKEND=slurm "${work}/toy/slash1/run.sh" --python "${python}" --ngpu 0 --stop_stage 4 \
    --inference_nj 2 --tag slurm --train_args "--max_epoch 1 --num_iters_per_epoch 3"

# One job trains, and two extract each of the two sets.
completed=$(grep -c 'JobState=COMPLETED' "${work}/jobs")
extracted=$(wc -l <"${work}/toy/slash1/exp/slash_slurm/extract/toy_test/f0.scp")
echo "Slurm completed ${completed} jobs, which extracted ${extracted} test utterances"
((completed == 5 && extracted == 6))

# What Slurm itself has to say of a job ends up in that job's log.
"${work}/toy/slash1/utils/slurm.pl" JOB=1:1 "${work}/cancelled.JOB.log" sleep 60 &
until [[ -s ${work}/cancelled.1.log ]]; do sleep 1; done
scancel --name slash
wait $! || true
grep CANCELLED "${work}/cancelled.1.log"
