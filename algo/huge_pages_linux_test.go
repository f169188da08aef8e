package algo_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/ingest"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
)

// The jobs run in a process of their own, which uses cdbn as a library on a host of 128 CPUs.
func TestTheCeilingHoldsWithHugePagesEverywhere(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector takes memory of its own")
	}
	if dir := os.Getenv(mem.HugePageSettings); dir != "" {
		jobsUnderHugePages(t, dir)
		return
	}
	t.Parallel()
	f := testkit.NewFolder(t)
	f.Write("enabled", []byte("[always] madvise never\n"))
	f.Write("g.txt", testkit.Random(1, 20_000).EdgeList())
	_, err := ingest.Files(t.Context(), []string{f.Path("g.txt")}, f.Path("g.cdbn"), ingest.Options{})
	testkit.Must(t, err)
	// One large write puts the program in the file cache in the largest folios.
	testkit.Must(t, os.WriteFile(f.Path("host"), must(os.ReadFile(must(os.Executable()))), 0o777))

	cmd := exec.Command(f.Path("host"), "-test.v", "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), mem.HugePageSettings+"="+f.Dir, "GOMAXPROCS=128")
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	if strings.Contains(string(output), "SKIP") {
		t.Skipf("%s", output)
	}
	t.Logf("%s", output)
}

// A peak never falls, so the jobs come in the order of their budgets.
func jobsUnderHugePages(t *testing.T, dir string) {
	fill := testkit.ImitateHugePages(t)
	within := func(job string, budget int64) {
		fill()
		if t.Logf("%s: %s of %s", job, mem.Format(mem.Peak()), mem.Format(budget)); mem.Peak() > budget {
			t.Fatal("that is too much")
		}
	}

	// Gaps in the heap, and between arrays outside it.
	sparse := make([][]byte, 40)
	for i := range sparse {
		sparse[i] = make([]byte, mem.MiB)
		sparse[i][0] = 1
	}
	var arena mem.Arena
	for range 100 {
		mem.Make[uint8](&arena, 600*mem.KiB)[0] = 1
	}
	within("arrays that are hardly touched", mem.Reserve())
	arena.Free()
	runtime.KeepAlive(sparse)
	debug.FreeOSMemory()

	s := testkit.Open(t, filepath.Join(dir, "g.cdbn"))
	testkit.Must(t, s.Check(t.Context()))
	within("check", mem.Reserve()+s.Graph().ReadBytes(1))

	budget := must(algo.LeastMemory(s, algo.Options{}))
	result := must(algo.Run(t.Context(), s, algo.Options{Memory: budget, Progress: func(algo.Progress) { fill() }}))
	result.Close()
	within("run", budget)

	options := ingest.Options{Memory: 1, Progress: func(ingest.Progress) { fill() }}
	ingestAgain := func() error {
		_, err := ingest.Files(t.Context(), []string{filepath.Join(dir, "g.txt")}, filepath.Join(dir, "again.cdbn"), options)
		return err
	}
	refusal, ok := errors.AsType[*mem.TooSmallError](ingestAgain())
	if !ok {
		t.Fatal("ingest names no least budget")
	}
	options.Memory = refusal.Need
	testkit.Must(t, ingestAgain())
	within("ingest", max(budget, options.Memory))
}
