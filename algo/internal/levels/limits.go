package levels

import (
	"github.com/cdbn/cdbn/algo/internal/leiden"
)

// obeyMaxSize dissolves the communities that are too large, and lets their nodes form
// the best communities that are not. All later jobs keep to the limit.
func (s *search) obeyMaxSize() {
	if s.cap = s.MaxSize; s.cap == 0 || s.largest() <= s.cap {
		return
	}
	s.census(func(sizes []uint32) (dissolved int) {
		// The first node of such a community keeps its label, and the others get new ones.
		const taken = 1 << 31
		labels := s.Labels()
		for u, label := range labels {
			switch size := sizes[label]; {
			case size >= taken:
				labels[u] = uint32(len(sizes) + dissolved)
				dissolved++
			case int(size) > s.cap:
				sizes[label] = taken
			}
		}
		return dissolved
	})
	// A higher resolution lets the groups inside form first. Otherwise fragments of
	// several would fill a community up, and then have no room to sort themselves out.
	// At this one, a group of the full size holds together if it has a quarter of its edges inside.
	s.run(s.job(leiden.Pass, max(s.best.resolution, float64(s.Nodes())/float64(s.cap)/4)))
	s.keep(s.polish(s.pass(s.job(leiden.Pass, s.best.resolution))))
	s.settle()
}

// obeyMinSize joins each community that is too small to its best neighbour, and counts
// those that have none with room for them.
func (s *search) obeyMinSize() {
	if s.MinSize < 2 {
		return
	}
	job := s.job(leiden.Merge, s.best.resolution)
	job.JoinBelow, job.LeastGain = s.MinSize, 0
	s.run(job)
	s.countTooSmall()
}

func (s *search) countTooSmall() {
	s.Findings.TooSmall = s.census(func(sizes []uint32) (small int) {
		for _, size := range sizes {
			if int(size) < s.MinSize {
				small++
			}
		}
		return small
	})
}
