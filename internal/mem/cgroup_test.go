package mem

import (
	"fmt"
	"maps"
	"testing"
	"testing/fstest"
)

func TestTheDefaultBudgetIsHalfOfWhatTheTightestGroupHasLeft(t *testing.T) {
	type files = map[string]string
	mib := func(n int64) string { return fmt.Sprintln(n * MiB) }
	const system, noLimitV1 = 8000, "9223372036854771712\n"
	v2 := files{
		"proc/self/cgroup":    "0::/jobs/7\n",
		"proc/self/mountinfo": "21 1 8:1 / / rw - ext4 /dev/sda1 rw\n30 21 0:26 / /cg rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n",
		"cg/jobs/memory.max":  "max\n", "cg/jobs/7/memory.max": "max\n", "cg/jobs/7/memory.high": "max\n", "cg/jobs/7/memory.current": mib(300),
	}
	v1 := files{
		"proc/self/cgroup": "5:cpu:/other\n4:blkio,memory:/jobs/7\n0::/\n",
		"proc/self/mountinfo": "33 32 0:30 / /cpu rw - cgroup cgroup rw,cpu\n36 32 0:33 / /cg rw - cgroup cgroup rw,blkio,memory\n" +
			"42 32 0:39 / /unified rw - cgroup2 cgroup2 rw\n",
		"cg/memory.limit_in_bytes": noLimitV1, "cg/jobs/7/memory.limit_in_bytes": noLimitV1, "cg/jobs/7/memory.usage_in_bytes": mib(300),
	}
	for name, c := range map[string]struct {
		base, more files
		want       int64 // MiB
	}{
		"no groups":            {nil, nil, system / 2},
		"no limit":             {v2, nil, system / 2},
		"a limit out of reach": {v2, files{"cg/jobs/7/memory.max": mib(2 * system)}, system / 2},
		"usage counts":         {v2, files{"cg/jobs/7/memory.max": mib(1000)}, 350},
		"high below max":       {v2, files{"cg/jobs/7/memory.max": mib(1000), "cg/jobs/7/memory.high": mib(500)}, 100},
		"above high":           {v2, files{"cg/jobs/7/memory.high": mib(200)}, 1},
		"cache does not count, but files in memory do": {v2, files{
			"cg/jobs/7/memory.max":  mib(1000),
			"cg/jobs/7/memory.stat": "file " + mib(250) + "shmem " + mib(70) + "inactive_file " + mib(100) + "active_file " + mib(80) + "slab_reclaimable " + mib(20),
		}, 450},
		"neighbours fill the parent": {v2, files{"cg/jobs/7/memory.max": mib(1000), "cg/jobs/memory.high": mib(4000), "cg/jobs/memory.current": mib(3800)}, 100},
		"a namespace":                {v2, files{"proc/self/cgroup": "0::/\n", "cg/memory.max": mib(600), "cg/memory.current": mib(100)}, 250},
		"outside the namespace":      {v2, files{"proc/self/cgroup": "0::/../jobs/7\n", "cg/memory.max": mib(600)}, system / 2},
		"nonsense":                   {v2, files{"cg/jobs/7/memory.max": "lots", "cg/jobs/memory.max": mib(600), "cg/jobs/memory.stat": "\nactive_file\n"}, 300},

		"v1 without a limit": {v1, nil, system / 2},
		"v1 with cache": {v1, files{
			"cg/jobs/7/memory.limit_in_bytes": mib(1000),
			"cg/jobs/7/memory.stat":           "inactive_file " + mib(5) + "total_inactive_file " + mib(60) + "total_active_file " + mib(40),
		}, 400},
		"v1 with a full parent":   {v1, files{"cg/jobs/memory.limit_in_bytes": mib(4000), "cg/jobs/memory.usage_in_bytes": mib(3800)}, 100},
		"v1 with a hidden parent": {v1, files{"cg/jobs/7/memory.stat": "hierarchical_memory_limit " + mib(700)}, 200},
		"v1 mounted from below the top": {v1, files{
			"proc/self/mountinfo":            "35 32 0:33 /job /wrong rw - cgroup cgroup rw,memory\n" + `36 32 0:33 /jobs/7 /my\040group rw - cgroup cgroup rw,memory`,
			"wrong/memory.limit_in_bytes":    mib(10),
			"my group/memory.limit_in_bytes": mib(500), "my group/memory.usage_in_bytes": mib(100),
		}, 200},
	} {
		all, root := files{}, fstest.MapFS{}
		maps.Copy(all, c.base)
		maps.Copy(all, c.more)
		for path, text := range all {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := defaultBudget(system*MiB, root); got != c.want*MiB {
			t.Errorf("%s: got %s, want %d MiB", name, Format(got), c.want)
		}
	}
}
