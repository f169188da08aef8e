package levels

import (
	"cmp"
	"math"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/evidence"
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/message"
)

// This file says which communities and components count towards K.

const (
	// A community of real size usually has the mean size of the K, divided by realShare.
	realShare = 10
	// Where many small components would use up the K, they need the mean divided by crowdedShare.
	crowdedShare = 2
)

// atLeast rounds a size up, and raises it to Options.MinSize, or else above a lone node.
func (c *counting) atLeast(size float64) int { return max(cmp.Or(c.MinSize, 2), int(math.Ceil(size))) }

func (c *counting) meanSize(nodes int) float64 { return float64(nodes) / float64(c.Communities) }

// sizes sums up the sizes of a partition's communities.
type sizes struct {
	Count    int `json:"count"`
	Largest  int `json:"largest"`
	Usual    int `json:"usual"`    // communities of at least counting.usual nodes
	Nodes    int `json:"nodes"`    // in those
	Least    int `json:"least"`    // communities of at least counting.least nodes
	Smallest int `json:"smallest"` // of those
}

func (c *counting) measureSizes() sizes {
	return c.borrow(func(room evidence.Room) (entry, error) {
		z := sizes{Smallest: c.Nodes()}
		for _, members := range c.sizesIn(room) {
			size := int(members)
			if z.Count, z.Largest = z.Count+1, max(z.Largest, size); size >= c.usual {
				z.Usual, z.Nodes = z.Usual+1, z.Nodes+size
			}
			if size >= c.least {
				z.Least, z.Smallest = z.Least+1, min(z.Smallest, size)
			}
		}
		return entry{Sizes: z}, nil
	}).Sizes
}

// tooFine reports whether most nodes of a partition are in communities below the usual
// bound, and there are enough of those to make K of. A higher resolution would not help then.
func (c *counting) tooFine(z sizes) bool {
	return 2*z.Nodes < c.nodes && z.Count-(c.Nodes()-c.nodes) >= c.Communities
}

// labelComponents puts the graph's components in the labels.
func (c *counting) labelComponents() {
	c.now(func() {
		clear(c.Labels())
		c.kernel.Renumber()
	})
	c.separate(nil)
}

// takingPart returns how many components take part, and their nodes. The sizes must fall. A
// component takes part if it has the mean size over share, or is as large as one that does.
func (c *counting) takingPart(falling []uint32, share float64) (count, nodes int) {
	for i, size := range falling {
		if int(size) < c.atLeast(c.meanSize(nodes+int(size))/share) && (i == 0 || size < falling[i-1]) {
			break
		}
		count, nodes = count+1, nodes+int(size)
	}
	return count, nodes
}

// chooseBounds sets the bounds of a real size, from the components in the labels. The usual
// one parts those that take part from the others. True groups can differ far more than it
// allows, so the least lies midway, by ratio, between a lone node and the mean.
func (c *counting) chooseBounds() {
	z := c.borrow(func(room evidence.Room) (entry, error) {
		all := c.sizesIn(room)
		slices.Sort(all)
		slices.Reverse(all)
		count, nodes := c.takingPart(all, realShare)
		if large, theirNodes := c.takingPart(all, crowdedShare); count > c.Communities || count-large > c.Communities/2 {
			count, nodes = large, theirNodes
		}
		usual := c.atLeast(c.meanSize(nodes) / realShare)
		if count > 0 {
			usual = min(usual, int(all[count-1]))
		}
		if count < len(all) {
			usual = max(usual, int(all[count])+1)
		}
		return entry{Sizes: sizes{Nodes: nodes, Smallest: usual}}, nil
	}).Sizes
	c.nodes, c.usual = z.Nodes, max(1, z.Smallest)
	c.least = min(c.usual, c.atLeast(math.Sqrt(c.meanSize(c.nodes))))
	if c.components = c.measureSizes(); c.components.Least > c.Communities {
		c.holdToUsual()
	}
}

// holdToUsual lets no community below the usual bound count.
func (c *counting) holdToUsual() { c.least, c.components.Least = c.usual, c.components.Usual }

// surveyComponents sets the bounds of a real size, and fails if the components rule K out.
func (c *counting) surveyComponents() {
	c.labelComponents()
	c.chooseBounds()
	total := func(of func(size int) int) int {
		return c.census(func(all []uint32) (sum int) {
			for _, size := range all {
				sum += of(int(size))
			}
			return sum
		})
	}
	// Each component has room for only so many communities, and needs some of its own.
	room := total(func(size int) int { return size / c.least })
	needed := total(func(size int) int { return bit.Of(size >= c.usual) * (1 + (size-1)/c.ceiling()) })
	switch {
	case c.components.Usual > c.Communities:
		c.fail(message.Textf("a community is connected, and the graph has %d{components} components of at least %d{size} nodes; ask for that many, or leave the smaller ones aside with --min-size", c.components.Usual, c.components.Smallest))
	case room < c.Communities:
		c.fail(message.Textf("a community is connected and has at least %d{size} nodes, so the graph has room for at most %d{most}; --min-size sets that size", c.least, room))
	case needed > c.Communities:
		c.fail(message.Textf("it takes at least %d{least} communities to hold the nodes within --max-size %d", needed, c.MaxSize))
	}
}

// ceiling returns the most nodes that a community may have.
func (c *counting) ceiling() int {
	if c.MaxSize == 0 {
		return c.Nodes()
	}
	return min(c.MaxSize, c.Nodes())
}

// fail ends the search with the reason that K cannot be reached.
func (c *counting) fail(reason message.Message) {
	if c.err == nil {
		c.err = message.Failf("unreachable-count", "--communities %d{communities} cannot be reached: %s", c.Communities, reason)
	}
}
