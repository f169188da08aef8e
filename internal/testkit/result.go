package testkit

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/resultfile"
)

// Patches returns a seeded partition of g in which about half of the nodes
// share a neighbour's community, so that it has both core and boundary nodes.
func Patches(seed uint64, g *Graph, communities int) []int {
	rng := rand.New(rand.NewPCG(seed, 2))
	of := make([]int, len(g.Rows))
	for u := range of {
		of[u] = rng.IntN(communities)
	}
	for u, row := range g.Rows {
		if rng.IntN(4) == 0 {
			for _, v := range row {
				of[v] = of[u]
			}
		}
	}
	return of
}

// ResultFile writes a result with the given label for each node of g, and returns its path.
func ResultFile[Label any](t testing.TB, g *Graph, labels []Label) string {
	t.Helper()
	text := []byte(resultfile.Header)
	for u, id := range g.IDs {
		text = append(resultfile.AppendID(text, []byte(id)), '\t')
		text = append(resultfile.AppendID(text, fmt.Append(nil, labels[u])), '\n')
	}
	path := filepath.Join(t.TempDir(), "result.tsv")
	Must(t, os.WriteFile(path, text, 0o666))
	return path
}

// Need returns the budget that err, which must be a refusal of one, names.
func Need(t testing.TB, err error) int64 {
	t.Helper()
	refusal, ok := errors.AsType[*mem.TooSmallError](err)
	if !ok {
		t.Fatalf("got %v, want a refusal of the budget", err)
	}
	return refusal.Need
}
