package dataset

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/format"
)

// chooseVectors is choose for files of vectors. It returns them in natural order, since that numbers their rows.
func (c *Chooser) chooseVectors(files []file, left []string, advice string) (chosen []int) {
	// The lowest rank is read. Text beside binary files tells of their rows.
	const binary, text, doubtful, never = 0, 1, 2, 3
	ranks, endings := make([]int, len(files)), map[string]bool{}
	lowest := doubtful
	for i, r := range rolesOf(files) {
		switch name := strings.ToLower(format.TrimCompression(files[i].name)); {
		case r >= document:
			ranks[i] = never
		case format.IsFlatVectors(name) || slices.Contains([]string{".npy", ".npz", ".parquet", ".pq"}, path.Ext(name)):
			ranks[i] = binary
		case r == maybeDocument || path.Ext(name) == ".json":
			ranks[i] = doubtful
		default:
			ranks[i] = text
		}
		lowest = min(lowest, ranks[i])
	}
	for i, f := range files {
		if ranks[i] == lowest {
			chosen, endings[path.Ext(f.shown)] = append(chosen, i), true
		} else {
			left = append(left, f.shown)
		}
	}
	if len(left) > 0 {
		c.Tracker.Noticef("not-read", "not read, since the name does not suggest a part of the vectors: %s{files} (to have a file read, %s)", listAll(left, endings), advice)
	}
	slices.SortStableFunc(chosen, func(a, b int) int { return compareNaturally(files[a].name, files[b].name) })
	return chosen
}

// compareNaturally orders the numbers in names by their value, so that part-2 comes before part-10.
func compareNaturally(a, b string) int {
	for a != "" && b != "" {
		restA, restB := strings.TrimLeft(a, "0123456789"), strings.TrimLeft(b, "0123456789")
		x, y := strings.TrimLeft(a[:len(a)-len(restA)], "0"), strings.TrimLeft(b[:len(b)-len(restB)], "0")
		if restA == a || restB == b {
			x, y, restA, restB = a[:1], b[:1], a[1:], b[1:]
		}
		if order := cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y)); order != 0 {
			return order
		}
		a, b = restA, restB
	}
	return cmp.Compare(a, b)
}
