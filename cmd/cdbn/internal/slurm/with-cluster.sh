#!/bin/bash
# Runs a command with a private Slurm cluster of two nodes, node1 and node2. It
# listens on 127.0.0.1 only, and is gone when the command ends:
#
#   cmd/cdbn/internal/slurm/with-cluster.sh bash
#
# It needs Debian's slurmctld, slurmd, slurm-client and munge. These variables
# change the cluster:
#
#   CLUSTER_NODE        what each node has, as in slurm.conf; by default, half of
#                       this host's CPUs and 8 GiB
#   CLUSTER_CONF        words that become lines of slurm.conf, and override its own
#   CLUSTER_ACCOUNTING  if set, limits from sacctmgr are enforced; this also needs
#                       slurmdbd, mariadb-server-core and mariadb-client-core
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

need() { # a program, and its package
	command -v "$1" >/dev/null || {
		echo "$1 is missing: install $2" >&2
		exit 1
	}
}
need munged munge
need slurmctld slurmctld
need slurmd slurmd
need sinfo slurm-client
if [[ ${CLUSTER_ACCOUNTING:-} ]]; then
	need slurmdbd slurmdbd
	need mariadbd mariadb-server-core
	need my_print_defaults mariadb-client-core
fi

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
		scancel --user="$UID"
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
	setsid "$@" >>"$dir/$1.log" 2>&1 </dev/null &
	daemons=($! "${daemons[@]}")
}

# The ports lie below the range that the kernel hands out. Each daemon has a thousand
# to choose from.
listening() { grep -qsE "^ *[0-9]+: [0-9A-F]+$(printf ':%04X' "$1") " /proc/net/tcp /proc/net/tcp6; }
free_port() {
	local port
	while port=$(($1 + RANDOM % 1000)); listening $port; do :; done
	echo $port
}

start_accounting() {
	local database=$(free_port 23000) port=$(free_port 24000) password=$(od -An -N16 -tx1 /dev/urandom | tr -d " ")
	mariadb-install-db --no-defaults --datadir="$dir/database" --skip-test-db >"$dir/install.log" 2>&1
	(umask 077 && cat >"$dir/init.sql") <<<"GRANT ALL ON slurm_acct_db.* TO slurm@'127.0.0.1' IDENTIFIED BY '$password';"
	start mariadbd --no-defaults --user="$(id -un)" --datadir="$dir/database" --socket="$dir/database.socket" \
		--bind-address=127.0.0.1 --port="$database" --skip-name-resolve --init-file="$dir/init.sql" --innodb-flush-log-at-trx-commit=0
	(umask 077 && cat >"$dir/slurmdbd.conf") <<-END
		DbdHost=localhost
		DbdAddr=127.0.0.1
		DbdPort=$port
		CommunicationParameters=NoInAddrAny
		SlurmUser=$(id -un)
		AuthInfo=socket=$dir/munge.socket
		PidFile=$dir/slurmdbd.pid
		StorageType=accounting_storage/mysql
		StorageHost=127.0.0.1
		StoragePort=$database
		StorageUser=slurm
		StoragePass=$password
	END
	cat >>"$SLURM_CONF" <<-END
		AccountingStorageType=accounting_storage/slurmdbd
		AccountingStorageHost=127.0.0.1
		AccountingStoragePort=$port
		AccountingStoragePass=$dir/munge.socket
		AccountingStorageEnforce=associations,limits,qos
	END
	within 120 test -S "$dir/database.socket"
	start slurmdbd -D
	within 120 listening "$port"
	sacctmgr --immediate add cluster cdbn >"$dir/sacctmgr.log"
}

chmod 755 "$dir"
mkdir "$dir/state" "$dir"/spool-node{1,2}
node=${CLUSTER_NODE:-CPUs=$((($(nproc) + 1) / 2)) RealMemory=8192}
(umask 077 && head -c 128 /dev/urandom >"$dir/munge.key")
cat >"$SLURM_CONF" <<END
ClusterName=cdbn
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$(free_port 20000)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$dir/munge.socket
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool-%n
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd-%n.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=node1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=$(free_port 21000) $node
NodeName=node2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=$(free_port 22000) $node
PartitionName=main Nodes=ALL Default=YES
PartitionName=brief Nodes=ALL MaxTime=5
PartitionName=closed Nodes=ALL State=DOWN
$(tr ' ' '\n' <<<"${CLUSTER_CONF:-}")
END

start munged --foreground --socket="$dir/munge.socket" --key-file="$dir/munge.key" \
	--pid-file="$dir/munged.pid" --seed-file="$dir/munge.seed"
within 10 test -S "$dir/munge.socket"
[[ -z ${CLUSTER_ACCOUNTING:-} ]] || start_accounting
start slurmctld -D
start slurmd -D -N node1
start slurmd -D -N node2
within 60 idle
up=yes
"$@"
