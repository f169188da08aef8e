package main

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
)

// peak runs cdbn under GNU time. The test's own rusage would not do, because a
// child starts with its parent's peak.
func peak(f testkit.Folder, args ...string) (int64, testkit.Outcome) {
	const gnuTime = "/usr/bin/time"
	if _, err := os.Stat(gnuTime); err != nil {
		testkit.Missing(f.T, gnuTime)
	}
	cmd := exec.Command(gnuTime, append([]string{"-q", "-f", "%M", "-o", "peak", testkit.Binary(f.T)}, args...)...)
	cmd.Dir, cmd.Env = f.Dir, append(os.Environ(), "GOMAXPROCS=128") // as on a large host
	outcome := f.Finish(cmd)
	kib, err := strconv.ParseInt(strings.TrimSpace(f.Read("peak")), 10, 64)
	testkit.Must(f.T, err)
	return kib * mem.KiB, outcome
}

var suggestion = regexp.MustCompile(`--mem (\d+MiB)`)

// The graph's adjacency and counts are twice what the least budget leaves for them.
func TestTheLeastBudgetThatACommandNamesHolds(t *testing.T) {
	if testing.Short() {
		t.Skip("a large graph")
	}
	t.Parallel()
	f := testkit.NewFolder(t)
	f.Run("generate", "lfr", "--nodes", "200000", "--avg-degree", "24", "-o", "g.txt")
	f.Run("run", "g.txt", "--store", "roomy.cdbn", "-o", "roomy.tsv")
	f.Run("generate", "lfr", "--nodes", "20000", "--mixing", "0.1", "-o", "small.txt")
	f.Run("ingest", "small.txt")
	table := []byte("id,name,score\n")
	for node := range 200000 { // every value differs
		table = fmt.Appendf(table, "%d,%s of the house %x,%d.5\n", node, strings.Repeat("name ", 20), node*7919, node*7919%200003)
	}
	f.Write("nodes.csv", table)
	for _, command := range [][]string{
		{"ingest", "g.txt"},
		{"run", "g.cdbn"},
		{"run", "small.cdbn", "-o", "levels.tsv", "--levels", "--max-size", "40", "--min-size", "5"},
		{"check", "g.cdbn"},
		{"eval", "g.communities.tsv", "--store", "g.cdbn", "--truth", "g.truth"},
		{"report", "g.communities.tsv", "--store", "g.cdbn"},
		{"export", "g.communities.tsv", "--store", "g.cdbn", "--to", "boundary"},
		{"export", "g.communities.tsv", "--store", "g.cdbn", "--to", "profiles", "--nodes", "nodes.csv"},
		{"report", "levels.tsv", "--store", "small.cdbn", "--nodes", "nodes.csv"},
		{"update", "g.cdbn", "--add", "small.txt", "--remove", "small.txt"},
	} {
		// A command that has to read its input to learn its need may ask twice.
		budget := "1MiB"
		for asked := 0; ; asked++ {
			used, o := peak(f, append(command, "--mem", budget, "--threads", "64")...)
			if limit, _ := mem.Parse(budget); asked > 0 && used > limit {
				t.Errorf("%v took %s under --mem %s", command, mem.Format(used), budget)
			}
			if o.Code == 0 {
				break
			}
			match := suggestion.FindStringSubmatch(o.Stderr)
			if match == nil || asked == 2 {
				t.Fatalf("%v under --mem %s:\n%s", command, budget, o.Stderr)
			}
			budget = match[1]
		}
	}
	if f.Read("g.communities.tsv") != f.Read("roomy.tsv") {
		t.Error("the least budget gives another result")
	}
}

// smallDisk mounts a file system of its own on the folder. The function that it
// returns changes the mount.
func smallDisk(t *testing.T, f testkit.Folder) func(flags uintptr, kib int) {
	if err := syscall.Mount("tmpfs", f.Dir, "tmpfs", 0, "size=64m"); err != nil {
		t.Skip("needs the right to mount a file system: ", err)
	}
	t.Cleanup(func() { testkit.Must(t, syscall.Unmount(f.Dir, syscall.MNT_DETACH)) })
	return func(flags uintptr, kib int) {
		testkit.Must(t, syscall.Mount("", f.Dir, "", syscall.MS_REMOUNT|flags, fmt.Sprintf("size=%dk", kib)))
	}
}

// The disk grows a little after each failure, so it fills at many points.
func TestAFullDiskIsNamedAndThenMended(t *testing.T) {
	t.Parallel()
	source := folderWithStore(t, 30000)
	want := source.Run("run", "-o", "-").Stdout
	f := testkit.NewFolder(t)
	resize := smallDisk(t, f)
	failures := 0
	for kib := 4; ; kib += 4 + kib/8 {
		resize(0, kib)
		o := f.Try("run", source.Path("g.txt"))
		if o.Code == 0 {
			break
		}
		if failures++; o.Code != 1 || !strings.Contains(o.Stderr, "no space left on device") || !strings.Contains(o.Stderr, " g.c") || kib > 60000 {
			t.Fatalf("with %d KiB: exit %d\n%s", kib, o.Code, o.Stderr)
		}
	}
	if failures < 10 || f.Read("g.communities.tsv") != want || len(litter(t, f.Dir)) > 0 {
		t.Errorf("after %d failures the result differs, or %v is left", failures, litter(t, f.Dir))
	}

	resize(syscall.MS_RDONLY, 64<<10)
	f.Run("info")
	f.Run("check")
	f.Refused(1, []string{"run"}, "g.communities.tsv", "read-only file system")
	f.Refused(1, []string{"run", "-o", "-", "--work-dir", "mine"}, "mine", "read-only file system")
	cmd := f.Command("run", "-o", "-")
	cmd.Env = append(os.Environ(), "XDG_CACHE_HOME="+t.TempDir())
	if o := f.Finish(cmd); o.Stdout != want || !strings.Contains(o.Stderr, "g.cdbn is read-only") {
		t.Errorf("on a read-only mount: exit %d\n%s", o.Code, o.Stderr)
	}
	f.Refused(1, []string{"ingest", source.Path("g.txt"), "--store", "new.cdbn"}, "new.cdbn", "read-only file system")
}

func TestAFullDiskLeavesAnUpdateWhollyUndone(t *testing.T) {
	t.Parallel()
	source := folderWithStore(t, 3000)
	source.Run("run")
	source.Write("more.txt", []byte("1 2\n1 3\n2 5000\n"))
	f := testkit.NewFolder(t)
	resize := smallDisk(t, f)
	testkit.Must(t, os.CopyFS(f.Path("g.cdbn"), os.DirFS(source.Path("g.cdbn"))))
	before, update := testkit.Files(t, f.Path("g.cdbn")), []string{"update", "--add", source.Path("more.txt")}
	var disk syscall.Statfs_t
	testkit.Must(t, syscall.Statfs(f.Dir, &disk))
	failures := 0
	for kib := int(disk.Blocks-disk.Bfree) * int(disk.Bsize) / mem.KiB; ; kib += 4 + kib/3 {
		resize(0, kib)
		o := f.Try(update...)
		if o.Code == 0 {
			break
		}
		failures++
		if !strings.Contains(o.Stderr, "no space left on device") || !maps.Equal(testkit.Files(t, f.Path("g.cdbn")), before) || kib > 60000 {
			t.Fatalf("with %d KiB: exit %d\n%s", kib, o.Code, o.Stderr)
		}
	}
	source.Run(update...)
	f.Run("check")
	if got, want := f.JSON("info"), source.JSON("info"); failures < 3 || got["fingerprint"] != want["fingerprint"] || got["triangles"] != want["triangles"] {
		t.Errorf("after %d failures: %v", failures, got)
	}
}
