package levels

import (
	"math"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/evidence"
	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
)

// This file turns a partition with too many communities into one with exactly K, which are
// connected and within the limits on size.

// evenings is how often the sizes are evened out before K counts as out of reach.
const evenings = 16

// reachCount is step 3. It begins and ends with the kept partition in the labels.
func (c *counting) reachCount() {
	if !c.small {
		c.holdToUsual()
	}
	c.beside = c.components.Count - c.components.Least
	// At the lower resolution the halves of a large group gain more by joining than two small
	// groups do. Below the safe one, though, the largest community would swallow the others.
	if f := c.best; c.tooLow > 0 && f.Inside > f.Expected {
		c.best.resolution = min(f.resolution, max(c.tooLow, twoDigits(safeResolution(c.rates(f)))))
	}
	c.uniteSmallComponents()
	if !c.fitSizes() {
		c.failToFit()
	}
	c.keep(c.assess(c.best.resolution))
	c.now(func() { c.Findings.Beside = c.beside })
	if c.MinSize > 1 {
		c.countTooSmall()
	}
}

func (c *counting) failToFit() {
	if z := c.measureSizes(); z.Largest > c.ceiling() {
		c.fail(message.Textf("no way was found to keep that many connected communities within --max-size %d; the largest still had %d{largest} nodes", c.MaxSize, z.Largest))
	} else {
		c.fail(message.Textf("of connected communities with at least %d{size} nodes, the search found only %d{found}; ask for fewer, or allow smaller ones with --min-size", c.least, z.Least))
	}
}

// uniteSmallComponents makes each component that takes no part one community. It is too
// small for any node to leave it after that.
func (c *counting) uniteSmallComponents() {
	if c.beside == 0 {
		return
	}
	c.labelComponents()
	c.borrow(func(room evidence.Room) (entry, error) {
		labels, sizes := c.Labels(), c.sizesIn(room)
		// A place for each kept label and then for each component, which holds its new label plus 1.
		numbers, count := mem.As[uint32](room.Wide)[:c.Nodes()+len(sizes)], uint32(0)
		clear(numbers)
		return entry{}, c.kept.Each(func(first int, kept []uint32) error {
			for i, label := range kept {
				number := &numbers[label]
				if component := labels[first+i]; int(sizes[component]) < c.least {
					number = &numbers[c.Nodes()+int(component)]
				}
				if *number == 0 {
					count++
					*number = count
				}
				labels[first+i] = *number - 1
			}
			return nil
		})
	})
}

// fitSizes makes the labels K connected communities within the limits, and reports whether it could.
func (c *counting) fitSizes() bool {
	for attempt := 0; !c.mend(); attempt++ {
		if attempt == evenings {
			return false
		}
		c.even(attempt)
	}
	return true
}

// mend splits communities that are not connected, and joins communities until K are left:
// first those that are too small, and then those that lose least. It passes the size limit
// only if it must, and reports whether all sizes are within the limits.
func (c *counting) mend() bool {
	c.separate(nil)
	z, fewest := c.measureSizes(), c.Communities+c.beside
	join := func(below, most int) {
		job := c.job(leiden.Merge, c.best.resolution)
		job.JoinBelow, job.Cheapest, job.Fewest, job.MaxSize, job.LeastGain = below, below > c.least, fewest, most, 0
		c.run(job)
		z = c.measureSizes()
	}
	for _, most := range slices.Compact([]int{c.cap, 0}) {
		if z.Count > fewest && z.Count > z.Least+c.beside {
			join(c.least, most)
		}
		if z.Count > fewest {
			join(math.MaxInt32, most)
		}
	}
	return z.Count == fewest && z.Least == c.Communities && z.Largest <= c.ceiling()
}

// even moves nodes out of communities that are too large, and into those that are too small.
// Each attempt lets a node lose more. In the later ones the limits close in on the mean, so
// that full communities make room for their neighbours' nodes.
func (c *counting) even(attempt int) {
	job := c.job(leiden.Move, 0)
	job.Even, job.Slack = true, -float64(attempt+1)/(evenings/4)
	mean, narrowed := c.nodes/c.Communities, max(0, attempt-evenings/2)
	job.MinSize = mean - (mean-c.least)>>narrowed
	if c.cap > 0 {
		job.MaxSize = mean + (c.ceiling()-mean)>>narrowed
	}
	c.run(job)
}
