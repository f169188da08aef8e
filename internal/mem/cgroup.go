package mem

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
)

// unlimited is the value of a limit that is not set.
const unlimited = math.MaxInt64

// controller names the files of one version of Linux's memory controller.
type controller struct {
	limits []string
	usage  string
	// These are keys of memory.stat.
	inherited   string   // the least limit of the group and those above it
	reclaimable []string // the parts of usage that the system drops when it needs room
}

var (
	cgroupV1 = controller{
		limits: []string{"memory.limit_in_bytes"}, usage: "memory.usage_in_bytes",
		inherited: "hierarchical_memory_limit", reclaimable: []string{"total_active_file", "total_inactive_file"},
	}
	// Above memory.high a process is not killed, but is slowed until it gives memory back.
	cgroupV2 = controller{
		limits: []string{"memory.max", "memory.high"}, usage: "memory.current",
		reclaimable: []string{"active_file", "inactive_file", "slab_reclaimable"},
	}
)

// cgroupAvailable returns how much more memory the process may take before its control group, or
// one above that, reaches a limit. root is the whole file system.
func cgroupAvailable(root fs.FS) int64 {
	available := int64(unlimited)
	groups := groupsOf(root)
	for line := range strings.Lines(readText(root, "proc/self/mountinfo")) {
		// The format is in proc_pid_mountinfo(5).
		before, after, _ := strings.Cut(line, " - ")
		mount, system := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(system) < 2 {
			continue
		}
		c := &cgroupV2
		if system[0] == "cgroup" && listsMemory(system[len(system)-1]) {
			c = &cgroupV1
		} else if system[0] != "cgroup2" {
			continue
		}
		// A container sees only a part of the tree of groups.
		top, point := strings.TrimSuffix(mountEscapes.Replace(mount[3]), "/"), mountEscapes.Replace(mount[4])
		below, visible := strings.CutPrefix(groups[c]+"/", top+"/")
		if groups[c] == "" || !visible || strings.HasPrefix(below, "../") {
			continue
		}
		for group := path.Join("/", below); ; group = path.Dir(group) {
			if available = min(available, c.available(root, path.Join(".", point, group))); group == "/" {
				break
			}
		}
	}
	return available
}

var mountEscapes = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

// groupsOf returns the path of the process's group under each controller.
func groupsOf(root fs.FS) map[*controller]string {
	groups := map[*controller]string{}
	for line := range strings.Lines(readText(root, "proc/self/cgroup")) {
		switch fields := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3); {
		case len(fields) < 3:
		case fields[1] == "":
			groups[&cgroupV2] = fields[2]
		case listsMemory(fields[1]):
			groups[&cgroupV1] = fields[2]
		}
	}
	return groups
}

func listsMemory(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }

// available returns what is left of the limits of the group in dir.
func (c *controller) available(root fs.FS, dir string) int64 {
	read := func(name string) string { return readText(root, path.Join(dir, name)) }
	limit, used := int64(unlimited), numberOr(read(c.usage), 0)
	for _, name := range c.limits {
		limit = min(limit, numberOr(read(name), unlimited))
	}
	for line := range strings.Lines(read("memory.stat")) {
		if key, value, _ := strings.Cut(line, " "); key == c.inherited {
			limit = min(limit, numberOr(value, unlimited))
		} else if slices.Contains(c.reclaimable, key) {
			used -= numberOr(value, 0)
		}
	}
	if limit == unlimited {
		return unlimited
	}
	return max(limit-max(used, 0), 0)
}

// readText returns "" for a file that cannot be read, which sets no limit.
func readText(root fs.FS, name string) string {
	text, _ := fs.ReadFile(root, name)
	return string(text)
}

func numberOr(text string, otherwise int64) int64 {
	if n, err := strconv.ParseInt(strings.TrimSpace(text), 10, 64); err == nil {
		return n
	}
	return otherwise
}
