package store_test

import (
	"math/rand/v2"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

func TestMappedPagesAreReleased(t *testing.T) {
	const blockArcs = 2048
	s := testkit.Store(t, testkit.Star(200_000).Weigh(oddWeight), graph.Spec{BlockArcs: blockArcs})
	// One large write gives the file cache its largest folios.
	editFile(t, firstLog(s), func(log []byte) []byte {
		if int64(len(log)) < store.MappedBytes(2, 0) {
			t.Fatalf("a log of %d bytes shows nothing", len(log))
		}
		return log
	})
	blocks := s.Graph().Layout().Blocks()
	reader := s.Graph().NewReader(graph.Targets | graph.Weights)
	highest := int64(0)
	for _, b := range rand.New(rand.NewPCG(1, 1)).Perm(blocks)[:40] {
		testkit.Must(t, reader.View(b, func(*graph.Block) error { return nil }))
		between := testkit.Resident(t, firstLog(s))
		testkit.Must(t, s.ReadTargets(b, func([]byte) error {
			highest = max(highest, testkit.Resident(t, firstLog(s)))
			return nil
		}))
		if between > store.MappedBytes(0, 0) || highest > store.MappedBytes(1, 4*blockArcs) {
			t.Fatalf("block %d: %d bytes are resident between reads, and %d during one", b, between, highest)
		}
	}
	if reader.Close(); highest == 0 || testkit.Resident(t, firstLog(s)) > 0 {
		t.Errorf("%d bytes were resident, and %d are after the reader is closed", highest, testkit.Resident(t, firstLog(s)))
	}
}
