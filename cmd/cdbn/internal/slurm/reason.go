package slurm

import (
	"slices"
	"strings"
)

// outlook is what the reason of a pending job says about its chance to start. Slurm
// accepts jobs that can never start, unless EnforcePartLimits or DenyOnLimit is set,
// and then holds them for ever. The reasons are those of "Job Reason Codes" in its manual.
// The tests on a real cluster provoke only some of them. The others rest on that manual alone.
type outlook int

const (
	// waiting: the job starts when its turn comes, or when someone releases it.
	waiting outlook = iota
	// crowded: the job is over a limit that it shares with other jobs. Slurm does not
	// say whether it would fit if it were alone.
	crowded
	// tooLarge: the job can never start, but one with fewer tasks might.
	tooLarge
	// impossible: the job can never start, and fewer tasks would not help.
	impossible
)

func containsAny(text string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(text, part) })
}

func outlookOf(reason string) outlook {
	switch reason {
	case "PartitionTimeLimit", "AccountNotAllowed", "QOSNotAllowed", "InvalidQOS", "ReservationDeleted", "ReservationInvalid":
		// InvalidAccount is not among them. A cluster without accounting shows it
		// for jobs that then start.
		return impossible
	case "PartitionConfig", "MaxMemPerLimit", "BadConstraints":
		return tooLarge
	case "PartitionNodeLimit": // also shown while nodes are down
		return crowded
	}
	switch {
	case !isAccountingLimit(reason):
		return waiting
	case containsAny(reason, "QOSMin", "MaxWall"):
		return impossible
	case containsAny(reason, "Jobs", "Submit", "GrpWall"): // these do not depend on a job's size
		return waiting
	case containsAny(reason, "PerJob", "PerNode"):
		return tooLarge
	case containsAny(reason, "Grp", "PerUser", "PerAccount"):
		return crowded
	}
	return waiting
}

// isAccountingLimit reports a limit of a QOS, an account or a user.
func isAccountingLimit(reason string) bool {
	return slices.ContainsFunc([]string{"QOS", "Assoc", "Max"}, func(prefix string) bool { return strings.HasPrefix(reason, prefix) })
}

// outlook returns that of a job which was sent to these partitions. If there are several,
// the reason is about only one of them, and so cannot rule the job out.
func (e entry) outlook(partitions string) outlook {
	o := outlookOf(e.reason)
	switch {
	case !e.pending():
		return waiting
	case !strings.Contains(partitions, ",") || e.reason == "InvalidQOS":
		return o
	case isAccountingLimit(e.reason) && (o == tooLarge || o == crowded):
		return crowded
	}
	return waiting
}

// advice says which flags may mend a job of one task that can never start.
func advice(reason string) string {
	switch {
	case strings.HasPrefix(reason, "QOSMin"):
		return "its QOS wants larger jobs, so raise --threads or --mem, or set SBATCH_QOS to another"
	case containsAny(reason, "Time", "Wall", "Minutes"):
		return "lower --slurm-time"
	case outlookOf(reason) == tooLarge:
		return "lower --threads or --mem, or check --slurm-partition"
	}
	return "check --slurm-partition, --slurm-account, SBATCH_QOS and SBATCH_RESERVATION"
}
