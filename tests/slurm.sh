# slurm.sh FOLDER COMMAND...: run COMMAND beside a one-node Slurm whose files are in FOLDER.
# Start it under `unshare --net --mount`, so that neither its ports nor its mounts reach the machine.
set -euo pipefail
state=$1
shift
ip link set lo up
ip address add 127.0.0.2/8 dev lo # without a second address, the daemons' look-ups find no IPv4

mkdir -p "$state"/{etc,controller,node}
cat >"$state/etc/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MinJobAge=43200
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/controller.pid
SlurmdPidFile=$state/node.pid
JobCompType=jobcomp/filetxt
JobCompLoc=$state/jobs.txt
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=8 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
mount --bind "$state/etc" /etc/slurm # the executor plugin drops SLURM_CONF

daemons=()
trap 'kill "${daemons[@]}"; wait' EXIT
start() {
    "$@" >"$state/$1.log" 2>&1 &
    daemons+=($!)
}
mungekey --create --keyfile "$state/munge.key"
start munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munge.pid" --seed-file "$state/munge.seed"
sleep 1
start slurmctld -D
start slurmd -D
for _ in {1..60}; do
    [[ $(sinfo --noheader --format %t 2>/dev/null) == idle ]] && break
    sleep 1
done
"$@"
