package slurm

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
)

// Site is what a cluster allows.
type Site struct {
	arraySize int // the most tasks in one array; 0 if arrays are disabled
	nodes     map[string]node
}

type node struct {
	cpus   int
	memory int64
}

// Survey asks the cluster for its limits, and for the nodes of a partition or, if
// that is empty, of the default one.
func Survey(ctx context.Context, partition string) (Site, error) {
	var nodes string
	config, err := output(ctx, "scontrol", "show", "config")
	if err == nil {
		nodes, err = output(ctx, "sinfo", "--all", "--noheader", "--Node", "--format=%N|%P|%c|%m")
	}
	if err != nil {
		return Site{}, fmt.Errorf("cannot reach the Slurm cluster: %w", err)
	}
	if err := checkVersion(config); err != nil {
		return Site{}, err
	}
	return Site{arraySize: parseArraySize(config), nodes: parseNodes(nodes, chosen(partition))}, nil
}

// oldestVersion is the first Slurm whose srun has --overlap, according to its source and release notes.
const oldestVersion = "20.11"

// checkVersion reads scontrol's configuration. A version begins with a year and a month
// of two digits each, so versions compare as text.
func checkVersion(config string) error {
	if version := regexp.MustCompile(`(?m)^SLURM_VERSION\s*=\s*(\d\d\.\d\d)`).FindStringSubmatch(config); version != nil && version[1] < oldestVersion {
		return message.Errorf("--slurm needs Slurm %s or later, and this cluster has %s", oldestVersion, version[1])
	}
	return nil
}

// chosen returns the partitions, separated by commas, that sbatch is given.
func chosen(partition string) string { return cmp.Or(partition, os.Getenv("SBATCH_PARTITION")) }

// parseArraySize reads scontrol's configuration. MaxArraySize bounds an array's
// indices, which begin at 0, and max_array_tasks their number.
func parseArraySize(config string) int {
	limits := regexp.MustCompile(`(?mi)(?:^MaxArraySize\s*=\s*|\bmax_array_tasks=)(\d+)`).FindAllStringSubmatch(config, -1)
	size := 1001 // Slurm's default
	for k, limit := range limits {
		if n, err := strconv.Atoi(limit[1]); err == nil && (k == 0 || n < size) {
			size = n
		}
	}
	return size
}

// parseNodes reads sinfo's lines, in which a star marks the default partition.
func parseNodes(text, partitions string) map[string]node {
	nodes := map[string]node{}
	for line := range strings.Lines(text) {
		fields := strings.Split(strings.TrimSpace(line), "|")
		if len(fields) != 4 {
			continue
		}
		name, isDefault := strings.CutSuffix(fields[1], "*")
		cpus, cpusErr := strconv.Atoi(fields[2])
		size, sizeErr := strconv.ParseInt(fields[3], 10, 64)
		if cpusErr == nil && sizeErr == nil && (partitions == "" && isDefault || slices.Contains(strings.Split(partitions, ","), name)) {
			nodes[fields[0]] = node{cpus: cpus, memory: size * mem.MiB}
		}
	}
	return nodes
}

// memoryOption returns an option that asks for that much memory, rounded up to MiB. It
// returns none if Slurm does not know the memory of the partition's nodes, since it would
// then refuse any amount.
func (s Site) memoryOption(prefix string, size int64) []string {
	if len(s.nodes) > 0 && s.Share(1) == 0 {
		return nil
	}
	return []string{fmt.Sprint(prefix, (size+mem.MiB-1)/mem.MiB, "M")}
}

// unsetMemory is what a node has if slurm.conf gives it no RealMemory.
const unsetMemory = 1 * mem.MiB

// Share returns the memory that goes with that many CPUs, on the partition's node that
// has least for each CPU. It returns 0 if that is not known.
func (s Site) Share(cpus int) (memory int64) {
	for _, n := range s.nodes {
		if share := n.memory / mem.MiB / int64(max(n.cpus, cpus)) * int64(cpus) * mem.MiB; n.memory > unsetMemory && (memory == 0 || share < memory) {
			memory = share
		}
	}
	return memory
}
