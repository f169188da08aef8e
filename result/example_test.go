package result_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/cdbn/cdbn/ingest"
	"github.com/cdbn/cdbn/result"
	"github.com/cdbn/cdbn/store"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// Read a result, score it, export it, and make its report.
func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer os.RemoveAll(dir)
	path := func(name string) string { return filepath.Join(dir, name) }

	// A graph of two triangles, a result for it, and a truth that disagrees about dan.
	edges := strings.NewReader("ann bob\nbob cat\ncat ann\ncat dan\ndan eve\neve fay\nfay dan\n")
	_, err = ingest.Reader(ctx, edges, path("friends.cdbn"), ingest.Options{})
	check(err)
	check(os.WriteFile(path("result.tsv"), []byte("node\tcommunity\nann\t0\nbob\t0\ncat\t0\ndan\t1\neve\t1\nfay\t1\n"), 0o666))
	check(os.WriteFile(path("clubs.csv"), []byte("name,club\nann,chess\nbob,chess\ncat,chess\ndan,chess\neve,judo\nfay,judo\n"), 0o666))

	s, err := store.Open(path("friends.cdbn"))
	check(err)
	defer s.Close()
	r, err := result.Open(path("result.tsv"), result.Options{Store: s, Memory: 256 << 20})
	check(err)

	check(r.Each(ctx, func(node, community string) error {
		if community == "1" {
			fmt.Println(node, "is in community 1")
		}
		return nil
	}))

	scores, err := r.Score(ctx, result.ScoreOptions{Truth: result.Truth{Path: path("clubs.csv")}})
	check(err)
	fmt.Printf("modularity %.3f, F1 %.3f\n", scores.Graph.Modularity, scores.Truth.F1)

	_, err = r.Export(ctx, os.Stdout, result.ExportOptions{Format: result.Boundary})
	check(err)

	page, err := os.Create(path("friends.html"))
	check(err)
	done, err := r.Report(ctx, page, result.ReportOptions{Title: "friends"})
	check(err)
	check(page.Close())
	fmt.Println("the report lists", done.Listed, "communities")

	// Output:
	// dan is in community 1
	// eve is in community 1
	// fay is in community 1
	// modularity 0.357, F1 0.829
	// node,community,external_share,internal_edges,external_edges
	// cat,0,0.3333333333333333,2,1
	// dan,1,0.3333333333333333,2,1
	// the report lists 2 communities
}
