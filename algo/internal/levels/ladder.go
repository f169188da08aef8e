package levels

import (
	"cmp"

	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/modularity"
)

// plateauShare is the part of the merges since the last rung below which a step has come to rest.
const plateauShare = 4

// ladder is a series of falling resolutions, at each of which communities merge.
type ladder struct {
	from, step float64
	most       int // rungs
	fence      []uint32
	goOn       func(fit) bool
}

// climb takes the labels' communities up a ladder, and leaves the kernel folded. Each rung is a
// fold, so all later steps work on a smaller graph. A partition becomes a rung if it is
// distinct from the last one, or if the merges come to rest there, as they do at real groups.
func (s *search) climb(l ladder) {
	rung := fit{count: s.communities()}
	before, fold := rung, true
	for resolution, rungs := l.from, 1; rungs < l.most; resolution /= l.step {
		f := s.mergeAt(resolution, l.fence, fold)
		if f.count == 0 || !l.goOn(f) {
			return
		}
		rung.Expected = cmp.Or(rung.Expected, f.Expected)
		merges := rung.count - f.count
		fold = merges > 0 && (distinct(f, rung) || plateauShare*(before.count-f.count) <= merges)
		if before = f; fold {
			rung, rungs = f, rungs+1
		}
	}
}

// mergeAt moves the nodes of the folded graph, after another fold if that is asked for. It
// finds only the count and Expected, and those are 0 if no edges are left or the fold had no room.
func (s *search) mergeAt(resolution float64, fence []uint32, fold bool) fit {
	job := s.job(leiden.Move, resolution)
	job.Fence, job.Fold, job.LeastGain = fence, fold, s.tolerance(quietGain)
	e := s.step(func() (e entry, err error) {
		if err = s.kernel.Run(s.ctx, job); err == nil && s.kernel.MayMerge() {
			e.Shares = modularity.Shares{Expected: s.kernel.Expected()}
			e.Count = s.kernel.Renumber()
		}
		return e, err
	})
	return fit{Shares: e.Shares, count: e.Count, resolution: resolution}
}
