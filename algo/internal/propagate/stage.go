package propagate

import (
	"context"
	"fmt"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/frontier"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
)

// Options chooses the method.
type Options struct {
	Method     string  `json:"method"`
	Seed       uint64  `json:"seed"`
	LPAcC      float64 `json:"lpac_c,omitempty"`
	MaxRounds  int     `json:"max_rounds,omitempty"`    // 0 for no limit
	OneAtATime bool    `json:"one_at_a_time,omitempty"` // the paper's order, in place of waves
	// Unweighted leaves the weights out. The stage sets it if they are all equal.
	Unweighted bool `json:"unweighted,omitempty"`
}

// Propagation is the stage that moves boundary nodes until none would move.
type Propagation struct {
	*stage.Shared
	Options
	rule     rule
	layout   *graph.Layout
	delegate Delegate

	state    state
	spare    []uint32 // a wave's fresh labels, or the members of the paper's S
	frontier *frontier.Set
	arena    mem.Arena

	cache    *graph.Cache
	scorer   *scorer
	visitors []visitor  // one for each worker
	due      [][]uint32 // by worker: the nodes to visit in its block
	leads    *leads     // may be nil
}

type state struct {
	Round     int `json:"round"`    // 0 before the first
	Step      int `json:"step"`     // the round's next wave or draw
	Boundary  int `json:"boundary"` // nodes on the frontier when the round began
	Waves     int `json:"waves"`    // in a round
	Queued    int `json:"queued"`   // members of S, when nodes go one at a time
	Moves     int `json:"moves"`
	LastMoves int `json:"last_moves"`
}

// New returns the stage for a Known method. delegate may be nil.
func New(s *stage.Shared, o Options, delegate Delegate) *Propagation {
	if delegate == nil {
		delegate = noDelegate{}
	}
	return &Propagation{Shared: s, Options: o, rule: rules[o.Method], layout: s.Graph.Layout(), delegate: delegate}
}

func (*Propagation) Phase() string { return "propagate" }
func (p *Propagation) State() any  { return &p.state }

func (p *Propagation) String() string {
	if p.state.Round == 0 {
		return "propagation"
	}
	return fmt.Sprintf("round %d of propagation", p.state.Round)
}

func (p *Propagation) Plausible() bool {
	s := p.state
	if s.Round < 0 || !stage.Within(s.Queued, p.Nodes()) || !stage.Within(s.Boundary, p.Nodes()) {
		return false
	}
	if p.OneAtATime {
		return stage.Within(s.Step, s.Boundary) && s.Queued >= s.Boundary-s.Step && (s.Round > 0 || s.Queued == 0)
	}
	return stage.Within(s.Step, p.layout.Blocks()) && (s.Round == 0 || s.Waves > 0)
}

func (p *Propagation) Contents() checkpoint.Contents {
	if p.makeArrays(); p.OneAtATime {
		return checkpoint.Contents{Arrays: [][]uint32{p.Labels(), p.spare[:p.state.Queued]}}
	}
	return checkpoint.Contents{Arrays: [][]uint32{p.Labels()}, Frontier: p.frontier}
}

func (p *Propagation) Run(ctx context.Context) error {
	if err := p.prepare(ctx); err != nil {
		return err
	}
	if p.makeArrays(); p.OneAtATime {
		return p.atRandom(ctx)
	}
	return p.inWaves(ctx)
}

// beginRound starts a round with that many boundary nodes, unless the run is over.
func (p *Propagation) beginRound(boundary int) bool {
	s := &p.state
	if boundary == 0 || s.Round == p.MaxRounds && s.Round > 0 {
		p.Findings.Rounds, p.Findings.Converged = s.Round, boundary == 0
		return false
	}
	s.Round, s.Step, s.Boundary, s.LastMoves, s.Moves = s.Round+1, 0, boundary, s.Moves, 0
	return true
}

func (p *Propagation) makeArrays() {
	if p.spare == nil {
		p.spare, p.frontier = mem.Make[uint32](&p.arena, p.Nodes()), frontier.New(p.layout.NodeStarts)
	}
}

// prepare sets up what a checkpoint leaves out, unless that is done.
func (p *Propagation) prepare(ctx context.Context) (err error) {
	if p.visitors != nil {
		return nil
	}
	if p.Unweighted, err = equalWeights(ctx, p.Graph, p.Workers(p.bytes)); err != nil {
		return err
	}
	workers, cacheBytes := p.plan()
	if size := leadBytes * int64(p.Nodes()); p.suitsLeads() && size <= cacheBytes {
		p.leads, cacheBytes = &leads{held: mem.Make[uint32](&p.arena, p.Nodes()), lost: mem.Make[uint32](&p.arena, p.Nodes())}, cacheBytes-size
	}
	if p.makeVisitors(workers, cacheBytes); p.rule.score == scoreClustering {
		p.Progress.Start(progress.Event{Phase: "initialise"})
		p.scorer.clustering, err = clusteringOf(ctx, p.Graph, len(p.visitors), &p.arena)
	}
	return err
}

func (p *Propagation) makeVisitors(workers int, cacheBytes int64) {
	p.cache = p.Cache(p.columns(), cacheBytes, workers)
	p.scorer = &scorer{rule: p.rule, seed: p.Seed, c: p.LPAcC, maxWeight: p.Graph.Facts().MaxWeight}
	p.due = make([][]uint32, workers)
	for range workers {
		p.visitors = append(p.visitors, newVisitor(p.scorer, p.cache.Weighted()))
	}
}

func (p *Propagation) Close() {
	for _, v := range p.visitors {
		v.free()
	}
	p.state, p.spare, p.frontier, p.visitors, p.leads = state{}, nil, nil, nil, nil
	p.arena.Free()
}

// initialLabels is the stage that gives every node a label of its own and then, if
// the method has it, applies the Initial-Heuristic.
type initialLabels struct {
	stage.Stateless
	p     *Propagation
	state struct {
		NextBlock int `json:"step"`
	}
}

// InitialLabels returns the stage that comes before p in a run without an earlier result.
func (p *Propagation) InitialLabels() stage.Stage {
	return &initialLabels{Stateless: stage.Stateless{Shared: p.Shared}, p: p}
}

func (*initialLabels) Phase() string      { return "initialise" }
func (*initialLabels) String() string     { return "the initial labels" }
func (s *initialLabels) Need() stage.Need { return s.p.Need() }
func (s *initialLabels) State() any       { return &s.state }
func (s *initialLabels) Plausible() bool  { return stage.Within(s.state.NextBlock, s.p.layout.Blocks()) }
func (s *initialLabels) Close()           { s.state.NextBlock = 0 }

func (s *initialLabels) Run(ctx context.Context) error {
	p, labels := s.p, s.Labels()
	if !p.rule.heuristic {
		graph.Identity(labels)
		return nil
	}
	if err := p.prepare(ctx); err != nil {
		return err
	}
	readers := graph.NewReaders(p.cache, p.columns(), len(p.visitors))
	defer readers.Close()
	err := s.Scan(ctx, "initialise", readers, &s.state.NextBlock, func(worker int, block *graph.Block) {
		p.visitors[worker].maxNodes(block, labels[block.First:][:block.Nodes()])
	})
	if err == nil {
		initialHeuristic(labels)
	}
	return err
}
