package leiden

import (
	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/modularity"
)

// Kind is what a Job may do to the partition.
type Kind int

const (
	// Move moves single nodes, and nothing else.
	Move Kind = iota
	// Pass is one pass of the Leiden algorithm, through all levels.
	Pass
	// Merge only joins whole communities.
	Merge
)

// Job is one piece of work for a Kernel.
type Job struct {
	Kind Kind
	// Resolution is that of the objective.
	Resolution float64
	// Chance decides the order of visits, ties and noise.
	Chance chance.Stream

	// Moves on a level end when no node is left to visit. They also end after
	// MostRounds, unless that is 0, or after a round that gains less than LeastGain.
	MostRounds int
	LeastGain  float64
	// A job goes no higher once the share of a coarse level's nodes that merge is less than
	// LeastShrink times its share of the store's size.
	LeastShrink float64
	// A node moves only if it gains this share of its strength.
	Slack float64
	// Loyal makes a node's links to its own community count twice. At a resolution of 0,
	// such a job ends only when no node would move.
	Loyal bool

	// Fold makes a Move job begin by turning the communities into the nodes of a coarser level.
	// Move jobs with the same Fence then work on that level until Unfold, and the Kernel can do
	// nothing else. If the level has no fewer nodes, or there is no room for it, the job does nothing.
	Fold bool

	// Quick makes a Pass take larger parts, and so fewer levels. It finds a little less.
	Quick bool
	// Afresh makes a Pass keep only the parts of the given communities. Each starts alone.
	Afresh bool
	// Refit, if not nil, is shown the partition that each coarse level leaves on the way
	// up, and returns the resolution to go on with.
	Refit func(modularity.Shares) float64

	// Noise, if not 0, makes a Move job draw every node's label at random in each of
	// MostRounds rounds. It is the temperature, in edges of average weight.
	Noise float64
	// Fence, if not nil, has a value for each node. Edges between nodes of different
	// values are left out of the graph.
	Fence []uint32
	// MaxSize, if not 0, is the size beyond which no community may grow.
	MaxSize int
	// JoinBelow, if not 0, makes a Merge job join each community of fewer nodes to its
	// best neighbour, even at a loss. Nothing else then moves.
	JoinBelow int
	// Fewest ends those joins when that many communities are left.
	Fewest int
	// Cheapest lets only the communities join that lose least by it.
	Cheapest bool
	// MinSize, if not 0, keeps the number of communities. No node starts a new one, and no
	// community shrinks to fewer nodes than this.
	MinSize int
	// Even makes a Move job with a MinSize mend the sizes. Nodes go only to smaller communities,
	// from one above MaxSize or to one below MinSize. A Slack below 0 lets them lose by it.
	Even bool
}
