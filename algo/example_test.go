package algo_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/ingest"
	"github.com/cdbn/cdbn/store"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// The whole job: ingest from a reader, open, run, and go through the result.
func Example() {
	ctx, temp := context.Background(), must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(temp)
	dir := filepath.Join(temp, "friends.cdbn")

	edges := strings.NewReader("ann bob\nbob cat\ncat ann\ncat dan\ndan eve\neve fay\nfay dan\n")
	must(ingest.Reader(ctx, edges, dir, ingest.Options{}))
	s := must(store.Open(dir))
	defer s.Close()

	result := must(algo.Run(ctx, s, algo.Options{Seed: 1, Memory: 256 << 20}))
	defer result.Close()
	fmt.Printf("modularity %.3f\n", result.Modularity)
	if err := result.Each(ctx, func(node string, community int) error {
		fmt.Println(node, community)
		return nil
	}); err != nil {
		log.Print(err)
	}
	// Output:
	// modularity 0.357
	// ann 0
	// bob 0
	// cat 0
	// dan 1
	// eve 1
	// fay 1
}

// A cancelled run saves a checkpoint, and the same options carry on from it.
func ExampleRun_resume() {
	temp := must(os.MkdirTemp("", "example"))
	defer os.RemoveAll(temp)
	dir := filepath.Join(temp, "triangle.cdbn")
	must(ingest.Reader(context.Background(), strings.NewReader("1 2\n2 3\n3 1\n"), dir, ingest.Options{}))
	s := must(store.Open(dir))
	defer s.Close()

	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	_, err := algo.Run(ctx, s, algo.Options{Progress: func(p algo.Progress) {
		if p.Phase == "propagate" {
			cancel()
		}
	}})
	fmt.Println(err)

	result := must(algo.Run(context.Background(), s, algo.Options{Notice: func(text string) { fmt.Println(text) }}))
	defer result.Close()
	fmt.Println(result.Communities, result.Resumed)
	// Output:
	// context canceled
	// resuming from the checkpoint at round 1 of propagation
	// 1 true
}
