package levels

import (
	"cmp"
	"math"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/algo/internal/evidence"
	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/internal/modularity"
)

// This file has the steps that the programs are made of.

// fit describes a partition.
type fit struct {
	modularity.Shares
	evidence.Evidence
	count      int     // of communities
	resolution float64 // at which it was made
	gained     float64 // what its last pass added to the objective
	settled    bool    // it is connected, and no node would move
	rough      bool    // no pass has tried to divide its communities
}

// weak reports whether the partition divides the graph without paying for its description.
func (f fit) weak() bool { return f.Cost > 0 && !f.Pays(1) }

// begin takes the labels for the origin, and puts a given resolution in the kernel's units.
func (s *search) begin() {
	s.now(func() { s.kernel.Renumber() })
	s.store(s.origin)
	s.keep(fit{})
	s.given = s.inKernelUnits(s.Resolution)
}

// report says what the search has found.
func (s *search) report() {
	if s.given > 0 {
		s.Findings.Quality = s.measure().At(s.given)
	}
	s.now(func() {
		s.Findings.Resolution, s.Findings.Weak = cmp.Or(s.Resolution, s.best.resolution), s.best.weak()
		s.Findings.WeightCap = s.kernel.WeightCap()
	})
}

func (s *search) inKernelUnits(resolution float64) float64 {
	if !s.CPM {
		return resolution
	}
	return s.step(func() (e entry, err error) {
		e.Resolution, err = s.kernel.ResolutionOfDensity(s.ctx, resolution)
		return e, err
	}).Resolution
}

// job returns a job whose chance differs from that of all other passes.
func (s *search) job(kind leiden.Kind, resolution float64) leiden.Job {
	job := leiden.Job{Kind: kind, Resolution: resolution, Chance: chance.New(s.Seed, chance.ForRefinement, 1+s.jobs), MaxSize: s.cap}
	if kind != leiden.Merge {
		job.MinSize = s.floor
	}
	if s.jobs++; kind != leiden.Move {
		job.LeastGain = s.tolerance(quietGain)
	}
	if kind == leiden.Pass {
		job.LeastShrink = s.tolerance(leastShrink)
	}
	return job
}

// run does a job. The count that it returns is of the job's last moves.
func (s *search) run(job leiden.Job) entry {
	return s.step(func() (entry, error) {
		err := s.kernel.Run(s.ctx, job)
		return entry{
			Pass: job.Kind != leiden.Move || job.Noise > 0, Count: s.kernel.Moves,
			Corrections: s.kernel.Corrections, Resolution: cmp.Or(s.kernel.Refitted, job.Resolution),
		}, err
	})
}

// pass does a first pass at some resolution. That gains much in any case, so what counts
// as its gain is what it corrected on its way down, and at least the luck of a pass.
func (s *search) pass(job leiden.Job) fit {
	e := s.run(job)
	f := s.assess(e.Resolution)
	f.gained = max(e.Corrections, clearGain*math.Abs(f.At(f.resolution)))
	return f
}

// firstPass is a quick pass from the origin, which is in the labels.
func (s *search) firstPass(resolution float64) fit {
	job := s.job(leiden.Pass, resolution)
	job.Quick, job.Afresh = true, s.largest() > s.Nodes()/giantShare
	return s.pass(job)
}

// again does a further pass from the labels, which f describes. Its chance follows from
// the partition, so a result that is given back meets the pass that it has already stood.
// From a rough partition it is as quick as any first pass.
func (s *search) again(f fit, resolution float64) fit {
	job := s.job(leiden.Pass, resolution)
	job.Chance = chance.New(s.Seed, chance.ForRefinement, 0).Of(math.Float64bits(f.Inside))
	job.Quick = f.rough
	next := s.pass(job)
	next.gained = next.At(resolution) - f.At(resolution)
	return next
}

// rebuild makes finer communities from the parts of the kept ones. Taking communities
// apart would need many passes, and more as the graph grows. This one starts above the
// resolution that fits them, and raises it to fit what each coarse graph shows.
func (s *search) rebuild() fit { return s.rebuildFrom(2*s.fittedResolution(s.best), 0) }

// rebuildFrom starts at the least resolution, and fits no communities with less than that
// share of the graph's volume.
func (s *search) rebuildFrom(least, share float64) fit {
	job := s.job(leiden.Pass, least)
	job.Quick, job.Afresh = true, true
	job.Refit = func(shares modularity.Shares) float64 {
		shares.Expected = max(shares.Expected, share)
		return max(least, s.fittedAtPrice(fit{Shares: shares}, 1))
	}
	return s.pass(job)
}

// separate splits communities that are not connected, or that cross the fence, which may be nil.
func (s *search) separate(fence []uint32) {
	s.step(func() (entry, error) { return entry{}, s.kernel.Separate(s.ctx, fence) })
}

// settling returns the job that moves the nodes which are not settled.
func (s *search) settling(resolution float64) leiden.Job {
	job := s.job(leiden.Move, resolution)
	job.Slack = s.tolerance(settledSlack)
	return job
}

// settle moves nodes in the labels, which s.best describes, until every community is connected and
// no node moves. Each time has its own chance, or two neighbours in one wave could swap labels for ever.
func (s *search) settle() {
	if s.best.settled {
		return
	}
	job := s.settling(s.best.resolution)
	s.run(job)
	for s.separate(nil); s.run(job).Count > 0; job.Chance = job.Chance.Of(0) {
		s.separate(nil)
	}
}

// measure returns the terms of the objective.
func (s *search) measure() modularity.Shares {
	return s.step(func() (e entry, err error) {
		e.Shares, err = s.kernel.Measure(s.ctx)
		return e, err
	}).Shares
}

// inRoom is a step that works in the kernel's scratch arrays.
func (s *search) inRoom(work func(evidence.Room) (entry, error)) entry {
	return s.step(func() (entry, error) {
		loan, err := s.kernel.Lend(s.ctx)
		if err != nil {
			return entry{}, err
		}
		return work(evidence.Room(loan))
	})
}

// borrow is inRoom for work that may relabel the communities.
func (s *search) borrow(work func(evidence.Room) (entry, error)) entry {
	return s.inRoom(func(room evidence.Room) (entry, error) {
		defer s.kernel.Renumber()
		return work(room)
	})
}

// assess describes the labels, which were made at that resolution.
func (s *search) assess(resolution float64) fit {
	e := s.borrow(func(room evidence.Room) (e entry, err error) {
		e.Count = s.kernel.Renumber()
		e.Evidence, e.Shares, err = room.Flat(s.ctx, s.Labels(), e.Count)
		return e, err
	})
	return fit{Evidence: e.Evidence, Shares: e.Shares, count: e.Count, resolution: resolution}
}

// grouping returns the evidence for the kept partition as a grouping of the labels' communities.
func (s *search) grouping() evidence.Evidence {
	return s.borrow(func(room evidence.Room) (e entry, err error) {
		if err := s.kept.Load(room.Coarse()); err != nil {
			return e, err
		}
		evidence.ByFirstNode(s.Labels(), room.Narrow)
		e.Evidence, err = room.WeighGrouping(s.ctx, s.Labels(), room.Grouping(s.Labels()))
		return e, err
	}).Evidence
}

// census shows use the size of each community, and returns what use returns.
func (s *search) census(use func(sizes []uint32) int) int {
	return s.borrow(func(room evidence.Room) (entry, error) { return entry{Count: use(s.sizesIn(room))}, nil }).Count
}

// sizesIn numbers the communities from 0, and returns their sizes in the room's narrow array.
func (s *search) sizesIn(room evidence.Room) []uint32 {
	sizes := room.Narrow[:s.kernel.Renumber()]
	clear(sizes)
	for _, label := range s.Labels() {
		sizes[label]++
	}
	return sizes
}

func (s *search) communities() int { return s.census(func(sizes []uint32) int { return len(sizes) }) }
func (s *search) largest() int {
	return s.census(func(sizes []uint32) int { return int(slices.Max(sizes)) })
}

// keep makes the labels the partition to go back to.
func (s *search) keep(f fit) {
	s.best = f
	s.store(s.kept)
}

// keepIf keeps the labels if they are better, and otherwise goes back.
func (s *search) keepIf(f fit, better bool) {
	if better {
		s.keep(f)
	} else {
		s.goBack()
	}
}

// polishIf is keepIf that polishes what it keeps.
func (s *search) polishIf(f fit, better bool) {
	if better {
		f = s.polish(f)
	}
	s.keepIf(f, better)
}

func (s *search) goBack()  { s.load(s.kept) }
func (s *search) restart() { s.load(s.origin) }

func (s *search) store(to *spool.Array) { s.try(func() error { return to.Store(s.Labels()) }) }

func (s *search) load(from *spool.Array) {
	s.try(func() error {
		defer s.kernel.Renumber()
		return from.Load(s.Labels())
	})
}
