package ingest

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/testkit"
)

// roundedTwice returns a ring, and the same ring with each edge also backwards, a little off.
func roundedTwice(rng *rand.Rand) (once, twice []edge) {
	const nodes = 150
	for i := range nodes {
		e := edge{fmt.Sprint(i), fmt.Sprint((i + 1) % nodes), float64(1+rng.IntN(999)) / 1000}
		back := []float64{math.Nextafter(e.weight, 0), math.Nextafter(e.weight, 1), float64(float32(e.weight))}[i%3]
		once, twice = append(once, e), append(twice, e, edge{e.v, e.u, back})
	}
	rng.Shuffle(len(twice), func(i, j int) { twice[i], twice[j] = twice[j], twice[i] })
	return once, twice
}

func TestRoundingDoesNotDoubleAWeight(t *testing.T) {
	t.Parallel()
	once, twice := roundedTwice(rand.New(rand.NewPCG(1, 1)))
	rows, want := plainly(once, true, true)
	want.Duplicates = want.Edges
	for _, o := range []Options{{Weighted: true, Threads: 1}, {Weighted: true, Threads: 3, limits: tiny()}} {
		s := newQuickSite(t)
		s.wantSame(s.ingest(o, s.write("g", edgeList(twice))), rows, want)
	}
	s := newQuickSite(t)
	s.ingest(Options{Weighted: true}, s.write("g", "7 7 1\n"))
	s.update(Changes{Add: []string{s.write("more", edgeList(twice))}}, Options{})
	s.wantSame(want, rows, want)
}

// The rows that an earlier release has written have the sum of both directions.
func TestAStoreIsFinishedByTheRuleOfItsFirstRows(t *testing.T) {
	_, twice := roundedTwice(rand.New(rand.NewPCG(2, 1)))
	tr := &trial{options: Options{Weighted: true, Threads: 1, limits: tiny()}, files: map[string]string{"in/g": edgeList(twice)}}
	tr.rows, tr.want = plainly(twice, true, true)
	s := tr.stopAt(t, "000002.run")
	var saved map[string]json.RawMessage
	path := s.path("g.cdbn.partial/" + stateName)
	testkit.Must(t, durable.ReadJSON(path, &saved))
	delete(saved, "Rounds")
	delete(saved, "checksum")
	testkit.Must(t, durable.WriteJSON(path, &saved))
	if !tr.finish(s).Resumed {
		t.Error(s.said)
	}
}
