package levels

import (
	"math"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/evidence"
	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
)

// This file turns a partition with too many communities into one with exactly K, which are
// connected and within the limits on size.

const (
	// evenings is how often the sizes are evened out before a partition is given up.
	evenings = 16
	// packings is how many partitions the last resort may try before K counts as out of reach.
	packings = 16
)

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
	if c.separate(nil); !c.fitSizes() && !c.packToFit() {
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
		sizes := c.sizesIn(room)
		return entry{}, c.takeBack(room, func(_, component uint32) bool { return int(sizes[component]) >= c.least })
	})
}

// packToFit is the last resort, and reports whether it found K communities within the limits.
// By chance, packings differ by up to the root of K, so it tries again only after so near a miss.
func (c *counting) packToFit() bool {
	for range packings {
		if c.pack(); c.fitSizes() {
			return true
		}
		if missing := c.Communities - c.measureSizes().Least; missing <= 0 || missing > c.Communities/missing || c.err != nil {
			break
		}
	}
	return false
}

// pack makes as many communities of the least size as it can, from lone nodes. At this
// resolution those with the fewest links join first, since they have the least choice.
func (c *counting) pack() {
	c.now(func() {
		graph.Identity(c.Labels())
		c.kernel.Renumber()
	})
	for _, most := range slices.Compact([]int{c.least, min(2*c.least-2, c.ceiling())}) {
		job := c.job(leiden.Merge, 2*c.edges())
		job.JoinBelow, job.Cheapest, job.Fewest, job.MaxSize, job.LeastGain = c.least, true, c.Communities+c.beside, most, 0
		c.run(job)
	}
}

// reconnect splits communities that are not connected. One that has drained away leaves only
// crumbs, so it then restores kept ones until K have a real size, and reports whether it had to.
func (c *counting) reconnect() (restored bool) {
	for c.separate(nil); c.measureSizes().Least < c.Communities && c.err == nil; c.separate(nil) {
		c.restoreLost()
		restored = true
	}
	return restored
}

// restoreLost brings back each kept community that has no heir in the labels: a community of
// real size that stems mostly from it. While there are fewer than K of real size, one has none.
// What comes back is its own heir from then on, so repeating this ends with at least K.
func (c *counting) restoreLost() {
	c.borrow(func(room evidence.Room) (entry, error) {
		labels, sizes, words := c.Labels(), c.sizesIn(room), mem.As[uint32](room.Wide)
		// Boyer and Moore's vote finds a majority in one reading.
		sources, leads := words[:len(sizes)], words[len(sizes):][:len(sizes)]
		clear(leads)
		err := c.kept.Each(func(first int, chunk []uint32) error {
			for i, kept := range chunk {
				if label := labels[first+i]; leads[label] == 0 || sources[label] == kept {
					sources[label] = kept
					leads[label]++
				} else {
					leads[label]--
				}
			}
			return nil
		})
		if err != nil {
			return entry{}, err
		}
		inherited := sources[:0]
		for label, source := range sources {
			if int(sizes[label]) >= c.least {
				inherited = append(inherited, source)
			}
		}
		hasHeir := room.Narrow
		clear(hasHeir)
		for _, source := range inherited {
			hasHeir[source] = 1
		}
		return entry{}, c.takeBack(room, func(kept, _ uint32) bool { return hasHeir[kept] == 0 })
	})
}

// takeBack puts the chosen nodes in their kept communities, apart from all other nodes. It uses the room's wide array.
func (c *counting) takeBack(room evidence.Room, chosen func(kept, label uint32) bool) error {
	// A place for each label and then for each kept one, which holds its new label plus 1.
	labels, numbers, count := c.Labels(), mem.As[uint32](room.Wide)[:2*c.Nodes()], uint32(0)
	clear(numbers)
	return c.kept.Each(func(first int, chunk []uint32) error {
		for i, kept := range chunk {
			number := &numbers[labels[first+i]]
			if chosen(kept, labels[first+i]) {
				number = &numbers[c.Nodes()+int(kept)]
			}
			if *number == 0 {
				count++
				*number = count
			}
			labels[first+i] = *number - 1
		}
		return nil
	})
}

// fitSizes turns connected communities into K that are within the limits, and reports whether it could.
func (c *counting) fitSizes() bool {
	for attempt := 0; !c.mend(); attempt++ {
		if attempt == evenings {
			return false
		}
		c.even(attempt)
		c.separate(nil)
	}
	return true
}

// mend joins communities until K are left: first those that are too small, and then those
// that lose least. It passes the size limit only if it must, and reports whether all sizes
// are within the limits.
func (c *counting) mend() bool {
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
