#!/bin/bash
# Runs a command with a private one-node Slurm cluster, which listens on
# 127.0.0.1 only and is gone when the command ends:
#
#   cmd/cdbn/internal/slurm/with-cluster.sh bash
#
# It needs Debian's slurmctld, slurmd, slurm-client and munge. CLUSTER_CPUS
# overrides the node's CPU count, and CLUSTER_CONF adds its words to slurm.conf
# as lines.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

for program in munged slurmctld slurmd sinfo; do
	command -v $program >/dev/null || {
		echo "$program is missing: install slurmctld, slurmd, slurm-client and munge" >&2
		exit 1
	}
done

# Slurm binds to the address of the host's name. Where that is not 127.0.0.1,
# root can give the cluster a host name of its own.
if [[ $(getent ahostsv4 "$(uname -n)" | awk 'NR == 1 { print $1 }') != 127.0.0.1 ]]; then
	if [[ $(uname -n) != localhost ]] && unshare --uts true 2>/dev/null; then
		exec unshare --uts sh -c 'hostname localhost && exec "$@"' sh "$0" "$@"
	fi
	echo "Slurm would not listen on 127.0.0.1: give $(uname -n) that address in /etc/hosts, or run as root" >&2
	exit 1
fi

# Nothing may lead the commands to another cluster.
unset "${!SLURM_@}" "${!SBATCH_@}" "${!SRUN_@}" "${!SQUEUE_@}" "${!SCANCEL_@}" "${!SINFO_@}"
dir=$(mktemp -d /tmp/cdbn-slurm.XXXXXX) # short, as it holds sockets
export SLURM_CONF=$dir/slurm.conf
daemons=() up=

within() { # seconds, and a command that must succeed by then
	local deadline=$((SECONDS + $1))
	until "${@:2}"; do
		((SECONDS < deadline)) || return 1
		sleep 0.1
	done
}
idle() { [[ $(sinfo --noheader --partition=main --format=%t 2>/dev/null) == idle ]]; }
no_jobs() { [[ -z $(squeue --noheader) ]]; }
gone() { ! kill -0 "$1" 2>/dev/null; }

stop() {
	set +e
	trap '' INT TERM HUP
	if [[ $up ]]; then
		scancel --me
		within 10 no_jobs
	else
		tail -n 20 "$dir"/*.log >&2
	fi
	for pid in "${daemons[@]}"; do
		kill "$pid" 2>/dev/null
		within 5 gone "$pid" || kill -KILL "$pid"
	done
	wait
	rm -rf "$dir"
}
trap stop EXIT
trap 'exit 130' INT TERM HUP

# A daemon gets a session of its own, so that Ctrl-C leaves it to stop.
start() {
	setsid "$@" >"$dir/$1.log" 2>&1 </dev/null &
	daemons=($! "${daemons[@]}")
}

# The ports lie below the range that the kernel hands out.
free_port() {
	local port
	while port=$(($1 + RANDOM % 5000)); grep -qs "$(printf ':%04X ' $port)" /proc/net/tcp /proc/net/tcp6; do :; done
	echo $port
}

chmod 755 "$dir"
mkdir "$dir/state" "$dir/spool"
(umask 077 && head -c 128 /dev/urandom >"$dir/munge.key")
cat >"$SLURM_CONF" <<END
ClusterName=cdbn
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$(free_port 20000)
SlurmdPort=$(free_port 25000)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$dir/munge.socket
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=${CLUSTER_CPUS:-$(nproc)} RealMemory=16384
PartitionName=main Nodes=node Default=YES
PartitionName=brief Nodes=node MaxTime=5
PartitionName=closed Nodes=node State=DOWN
$(tr ' ' '\n' <<<"${CLUSTER_CONF:-}")
END

start munged --foreground --socket="$dir/munge.socket" --key-file="$dir/munge.key" \
	--pid-file="$dir/munged.pid" --seed-file="$dir/munge.seed"
within 10 test -S "$dir/munge.socket"
start slurmctld -D
start slurmd -D -N node
within 30 idle
up=yes
"$@"
