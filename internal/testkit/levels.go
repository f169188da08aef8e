package testkit

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/cdbn/cdbn/internal/resultfile"
)

// Nested returns seeded levels for that many nodes, coarsest first. Level k gives each
// node a label below most[k], and lies within the level before. Some labels may be unused.
func Nested(seed uint64, nodes int, most ...int) [][]int {
	rng := rand.New(rand.NewPCG(seed, 3))
	levels := make([][]int, len(most))
	finer, labels := rng.Perm(nodes), nodes
	for k := len(most) - 1; k >= 0; k-- {
		parent := make([]int, labels)
		for c := range parent {
			parent[c] = rng.IntN(1 + rng.IntN(most[k])) // low labels get more
		}
		for _, c := range finer {
			levels[k] = append(levels[k], parent[c])
		}
		finer, labels = levels[k], most[k]
	}
	return levels
}

// LevelsFile writes a result in the layout of cdbn run --levels, with its rows in a
// random order, and returns its path.
func LevelsFile[Label any](t testing.TB, g *Graph, community []Label, levels [][]Label) string {
	t.Helper()
	text := []byte("node\tcommunity")
	for k := range levels {
		text = fmt.Append(text, "\tlevel_", k)
	}
	for _, u := range rand.New(rand.NewPCG(1, 4)).Perm(len(g.IDs)) {
		text = fmt.Append(resultfile.AppendID(append(text, '\n'), []byte(g.IDs[u])), "\t", community[u])
		for _, level := range levels {
			text = fmt.Append(text, "\t", level[u])
		}
	}
	path := filepath.Join(t.TempDir(), "levels.tsv")
	Must(t, os.WriteFile(path, append(text, '\n'), 0o666))
	return path
}
