package number

import (
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
)

func TestMatchingInSharesGivesTheSameAnswer(t *testing.T) {
	// The graph has the first half of the IDs, and each comes twice.
	const distinct = 3000
	ids, g := testkit.Star(distinct-1).IDs, testkit.Store(t, testkit.Star(distinct/2-1), graph.Spec{}).Graph()
	for _, room := range []int64{0, mem.GiB} {
		nodes := make([]uint32, 2*distinct)
		testkit.Must(t, Match(t.Context(), g, nodes, room, 2, func(fn func([]byte)) error {
			for place := range nodes {
				fn([]byte(ids[distinct-1-place%distinct]))
			}
			return nil
		}))
		for place, got := range nodes {
			want := Unmatched | uint32(place%distinct)
			if distinct/2 <= place && place < distinct {
				want = uint32(distinct - 1 - place)
			}
			if got != want {
				t.Fatalf("in %d bytes, entry %d has %#x, want %#x", room, place, got, want)
			}
		}
	}
}
