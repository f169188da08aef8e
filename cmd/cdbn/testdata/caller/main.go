// This program uses every name that the first release exported, as a program in
// another module could. It must compile and run unchanged against every release.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/frontier"
	"github.com/cdbn/cdbn/ingest"
	"github.com/cdbn/cdbn/store"
)

const twoTriangles = "a b\nb c\na c\nc d\nd e\ne f\nd f\n"

// These take internal types, so another module can only name them.
var _, _ = algo.RunTask, store.NewWriter

func main() {
	ctx, dir := context.Background(), os.Args[1]
	s := open(ctx, dir)
	defer func() { must(s.Close()) }()
	run(ctx, s, dir)
	walkFrontier()
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

func open(ctx context.Context, dir string) *store.Store {
	options := ingest.Options{
		Memory: int64(1 << 30), Threads: 1, Progress: func(ingest.Progress) {}, Notice: func(string) {}, Force: true, Refresh: false,
		Format: "", Encoding: "", Weighted: false, AddReverse: false, Separator: "", Header: false, NoHeader: true,
		SourceColumn: "", TargetColumn: "", WeightColumn: "", HashIDs: false, SkipIncomplete: false,
	}
	must(options.Validate())
	edges, storeDir := filepath.Join(dir, "edges.txt"), filepath.Join(dir, "graph.cdbn")
	must(store.Replaceable(storeDir, false))
	_, err := ingest.Reader(ctx, strings.NewReader(twoTriangles), storeDir, options)
	must(errors.Join(err, os.WriteFile(edges, []byte(twoTriangles), 0o666)))
	var made ingest.Summary
	made, err = ingest.Files(ctx, []string{edges}, storeDir, options)
	must(err)
	var _ map[string]float64 = made.Seconds
	fmt.Println([]int64{made.Nodes, made.Edges, made.SelfLoops, made.Duplicates}, []bool{made.Weighted, made.Resumed, made.Reused})

	_, err = store.Open(dir)
	fmt.Println(errors.Is(err, store.ErrNotStore), errors.Is(err, store.ErrNewerFormat), errors.Is(err, store.ErrDamaged))
	s, err := store.Open(storeDir)
	must(err)
	must(s.Check(ctx))
	fmt.Println(s.Info() == store.Info{FormatVersion: s.Info().FormatVersion, Nodes: 6, Edges: 7, Weighted: false, Fingerprint: s.Graph().Facts().Fingerprint})
	return s
}

func run(ctx context.Context, s *store.Store, dir string) {
	fmt.Println([]algo.Method{algo.GCN, algo.GCC, algo.GR, algo.G1, algo.ICN, algo.ICC, algo.IR, algo.LPA, algo.LPAc}, []algo.Schedule{algo.Waves, algo.Random})
	earlier := filepath.Join(dir, "earlier.tsv")
	must(os.WriteFile(earlier, []byte("node\tcommunity\na\tx\nb\tx\nc\tx\n"), 0o666))
	options := algo.Options{
		Method: algo.GCN, Seed: uint64(1), Schedule: algo.Waves, LPAcC: 0.25, MaxRounds: 0, NoSplit: false,
		Refine: true, Resolution: 1.0, Init: earlier, Threads: 1, CheckpointEvery: time.Minute, Restart: true, Cluster: nil,
		Progress: func(p algo.Progress) { _, _ = p.Phase+p.Detail+p.Unit, []int64{p.Done, p.Total} },
		Notice:   func(string) {},
		Deliver:  func(r *algo.Result) error { return r.Write(ctx, io.Discard) },
	}
	var err error
	options.Memory, err = algo.LeastMemory(s, options)
	must(err)
	r, err := algo.Run(ctx, s, options)
	must(err)
	defer r.Close()
	var _ map[string]float64 = r.Seconds
	fmt.Printf("%v %.4f %v %v\n", []int{r.Communities, r.Largest, r.Rounds}, []float64{r.Modularity, r.Resolution}, []bool{r.Converged, r.Resumed}, []int64{r.Triangles})
	must(r.Each(ctx, func(node string, community int) error {
		_, err := fmt.Print(node, community, ";")
		return err
	}))
	must(r.WriteMapping(ctx, os.Stdout))
	for _, run := range append(algo.Unfinished(s), algo.UnfinishedRun{Flags: "f", Reached: "r", Holder: "h"}) {
		fmt.Println(run.Flags, run.Reached, run.Holder)
	}
}

func walkFrontier() {
	var set *frontier.Set = frontier.New([]uint32{0, 2, 4})
	set.WakeAll()
	due := set.NextRound()
	set.Wake(3)
	woken, err := set.MarshalWoken()
	must(errors.Join(err, set.WakeFrom(woken)))
	set.Claim([]int{1})
	_, err = set.MarshalDue([]int{0})
	must(err)
	whole, err := set.MarshalBinary()
	must(errors.Join(err, set.UnmarshalBinary(whole)))
	fmt.Println(due, set.Blocks(), set.Nodes(1, nil))
}
