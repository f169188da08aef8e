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
	return Site{arraySize: parseArraySize(config), nodes: parseNodes(nodes, chosen(partition))}, nil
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

// Room returns how many tasks of that size the partition holds when it is idle.
func (s Site) Room(cpus int, memory int64) (tasks int) {
	for _, n := range s.nodes {
		tasks += min(n.cpus/cpus, int(n.memory/(memoryPerCPU(cpus, memory)*int64(cpus))))
	}
	return tasks
}

// Share returns the memory that goes with that many CPUs, on the partition's node that
// has least for each CPU. It returns 0 if that is not known.
func (s Site) Share(cpus int) (memory int64) {
	for _, n := range s.nodes {
		if share := n.memory / mem.MiB / int64(max(n.cpus, cpus)) * int64(cpus) * mem.MiB; memory == 0 || share < memory {
			memory = share
		}
	}
	return memory
}

// memoryPerCPU divides a task's memory among its CPUs, in whole mebibytes. An
// allocation must ask that way, since it cannot know how many tasks a node gets.
func memoryPerCPU(cpus int, memory int64) int64 {
	unit := int64(cpus) * mem.MiB
	return (memory + unit - 1) / unit * mem.MiB
}
