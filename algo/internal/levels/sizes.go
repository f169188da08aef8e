package levels

import (
	"math"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/evidence"
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/message"
)

// This file says which communities and components count towards K.

// realShare is how many times smaller than the mean of the K a community may usually be.
const realShare = 10

// realSizes returns the two bounds of a real size, where that many nodes take part. Groups
// can differ far more than the usual bound allows. The least lies midway, by ratio, between a
// stray node and the mean.
func (c *counting) realSizes(nodes int) (usual, least int) {
	mean, given := float64(nodes)/float64(c.Communities), c.MinSize
	if given == 0 {
		given = 2
	}
	usual = max(given, int(math.Ceil(mean/realShare)))
	return usual, min(usual, max(given, int(math.Ceil(math.Sqrt(mean)))))
}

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

// surveyComponents sets the bounds of a real size, and fails if the components rule K out.
// They take part from the largest down, as long as they have a real size themselves.
func (c *counting) surveyComponents() {
	c.labelComponents()
	c.nodes = c.census(func(all []uint32) (nodes int) {
		slices.Sort(all)
		for _, size := range slices.Backward(all) {
			if usual, _ := c.realSizes(nodes + int(size)); int(size) < usual {
				break
			}
			nodes += int(size)
		}
		return nodes
	})
	c.usual, c.least = c.realSizes(c.nodes)
	z := c.measureSizes()
	if z.Least > c.Communities {
		c.least, z.Least = c.usual, z.Usual // only the usual bound leaves enough of them aside
	}
	c.components = z
	// Each component needs some communities of its own, and has room for only so many.
	over := func(of func(size int) int) int {
		return c.census(func(all []uint32) (sum int) {
			for _, size := range all {
				sum += of(int(size))
			}
			return sum
		})
	}
	room := over(func(size int) int { return size / c.least })
	needed := over(func(size int) int { return bit.Of(size >= c.usual) * (1 + (size-1)/c.ceiling()) })
	switch {
	case z.Usual > c.Communities:
		c.fail(message.Textf("communities are connected, and the graph has %d{components} components of at least %d{size} nodes; ask for that many, or leave the smaller ones aside with --min-size", z.Usual, c.usual))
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
