package score

import (
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/modularity"
)

// TallyBytes is what a Tally takes for each node: first for numbering, and then for the
// volume of each community of two or more.
const TallyBytes = 4

// Tally adds up the nodes of a partition, for its modularity.
type Tally struct {
	shared  *stage.Shared
	labels  []uint32
	census  Census
	volumes []float64
	sums    modularity.Sums
	arena   mem.Arena
}

// NewTally numbers the run's labels. The Tally must be freed.
func NewTally(s *stage.Shared) *Tally {
	t := &Tally{shared: s, labels: s.Labels()}
	t.census = Number(t.labels, mem.Make[uint32](&t.arena, len(t.labels)))
	t.arena.Free()
	t.volumes = mem.Make[float64](&t.arena, t.census.Communities-t.census.Singletons)
	return t
}

// Add takes the weight of a node's arcs that stay in its community, and that of all its
// arcs. The nodes must come in order.
func (t *Tally) Add(node int, inside, strength float64) {
	t.sums.Inside += inside
	if community := t.labels[node]; int(community) < len(t.volumes) {
		t.volumes[community] += strength
	} else {
		t.sums.AddCommunity(strength)
	}
}

// Report puts the figures in the run's findings, once every node is added.
func (t *Tally) Report() {
	for _, volume := range t.volumes {
		t.sums.AddCommunity(volume)
	}
	found := &t.shared.Findings
	found.Communities, found.Largest, found.Modularity = t.census.Communities, t.census.Largest, t.sums.Shares().At(1)
}

// Free frees the volumes.
func (t *Tally) Free() { t.arena.Free() }
