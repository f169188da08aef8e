#!/bin/sh
# Starts one task of an array or a step:
#
#   task.sh PROGRAM BUILD JOB PATIENCE TASK,TASK,...
#
# Paths come as arguments, and the log is opened here and not by --output, so
# that neither the shell nor Slurm gives a meaning to any character of theirs.
program=$1 build=$2 job=$3 patience=$4
IFS=,
set -- $5
shift "${SLURM_ARRAY_TASK_ID:-$SLURM_PROCID}"

waited=0
until [ -r "$job" ]; do
	[ $waited -lt "$patience" ] || exit 97
	[ $waited -eq 0 ] || sleep 1
	waited=$((waited + 1))
	ls "${job%/*}" >/dev/null 2>&1 # has an NFS client look again
done
[ -x "$program" ] || exit 98
true >>"$job.$1.log" || exit 99

exec >>"$job.$1.log" 2>&1
echo "started on $SLURMD_NODENAME in Slurm job $SLURM_JOB_ID"
exec "$program" task --build="$build" --patience="${patience}s" "$job" "$1"
