package algo

import (
	"context"
	"errors"

	"github.com/cdbn/cdbn/algo/internal/hierarchy"
	"github.com/cdbn/cdbn/algo/internal/levels"
	"github.com/cdbn/cdbn/algo/internal/score"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/algo/internal/warmstart"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/progress"
)

// delivery is the last stage. It completes the Result and gives it to Options.Deliver.
type delivery struct {
	stage.Stateless
	run *run
}

func (delivery) Phase() string      { return "write" }
func (delivery) String() string     { return "writing the result" }
func (d delivery) Need() stage.Need { return stage.Need{Bytes: d.bytes(1)} }

// bytes covers the labels, any levels, their numbering, and the rows that each worker formats.
func (d delivery) bytes(workers int) int64 {
	perNode := int64(4)
	if d.run.settings.KeepNumbers {
		perNode += warmstart.RenumberBytes
	}
	if d.run.options.Levels {
		return d.BaseBytes(workers, perNode+hierarchy.NodeBytes+4*levels.Most+4*int64(workers-1)) + int64(workers)*4*mem.MiB
	}
	return d.BaseBytes(workers, perNode) + int64(workers)*256*mem.KiB
}

// numberLevels gives the result the communities of each level.
func (d delivery) numberLevels(result *Result) {
	depths, scratch := d.Findings.Levels, make([]mem.Buffer[uint32], result.workers)
	if result.Level = d.Findings.Answer; len(depths) == 0 {
		return
	}
	tree := d.Tree()
	result.levels, result.Levels = make([][]uint32, len(depths)), make([]int, len(depths))
	_, _ = parallel.Each(context.Background(), len(scratch), len(depths), func(worker, i int) error { // nothing can fail
		labels, communities := d.Labels(), d.Findings.Communities
		if i != result.Level {
			labels = tree.Labels(hierarchy.Depth(depths[i]), mem.Make[uint32](&result.arena, d.Nodes()))
			communities = score.Number(labels, scratch[worker].Take(d.Nodes())).Communities
		}
		result.levels[i], result.Levels[i] = labels, communities
		return nil
	})
	for w := range scratch {
		scratch[w].Free()
	}
}

// keepNumbers gives the result the numbers of the earlier one, if that is asked for. The
// labels stay as they are, because a checkpoint may still be taken of them.
func (d delivery) keepNumbers(ctx context.Context, result *Result) (err error) {
	if !d.run.settings.KeepNumbers {
		return nil
	}
	var changes warmstart.Changes
	result.community, changes, err = d.run.start.Renumber(ctx, result.levels, result.Level, &result.arena)
	result.Changes = Changes(changes)
	return err
}

func (d delivery) Run(ctx context.Context) error {
	if err := d.Stored(); err != nil {
		_ = d.Save() // as after a failed delivery
		return err
	}
	found, result := d.Findings, d.run.result
	result.Communities, result.Largest, result.Modularity = found.Communities, found.Largest, found.Modularity
	result.Rounds, result.Converged = found.Rounds, found.Converged || !d.run.options.propagates()
	result.Resolution, result.Triangles, result.workers = found.Resolution, -1, d.Workers(d.bytes)
	result.Quality, result.TooSmall, result.SmallComponents = found.Quality, found.TooSmall, found.Beside
	result.community = d.Labels()
	d.numberLevels(result)
	if err := d.keepNumbers(ctx, result); err != nil {
		return err
	}
	if err := d.label(result); err != nil {
		return err
	}
	if d.run.count != nil {
		result.Triangles = d.run.count.Triangles
	}
	d.remark(result)
	if d.run.settings.Deliver == nil {
		return nil
	}
	d.Progress.Start(progress.Event{Phase: "write"})
	if err := d.SaveIfDue(); err != nil {
		return err
	}
	err := d.run.settings.Deliver(result)
	if err != nil && !errors.Is(err, context.Cause(ctx)) {
		_ = d.Save() // a full disk may refuse this too, and then the first error says it all
	}
	return err
}

// manyCommunities is the number from which a giant one stands out, or tiny ones make a pattern.
const manyCommunities = 10

// remark says what the user should know of the result.
func (d delivery) remark(r *Result) {
	found := d.Findings
	if found.WeightCap > 0 {
		d.Progress.Noticef("weights-capped", "the heaviest edges would outweigh all others, so refinement counted weights above %.3g{cap} as that; --resolution takes weights as they are", found.WeightCap)
	}
	if found.Beside > 0 {
		d.Progress.Warnf("small-components", "components that are too small to be among the %d{communities} communities, and stay beside them: %d{count}", d.run.options.Communities, found.Beside)
	}
	if found.TooSmall > 0 {
		d.Progress.Warnf("below-min-size", "communities that stay below --min-size, because they have no neighbour that can take them: %d{count}", found.TooSmall)
	}
	if found.NewLevels {
		d.Progress.Warnf("new-levels", "the levels of %s{path} do not suit these communities, so new levels take their place", d.run.settings.Init)
	}
	if found.Weak {
		d.Progress.Warnf("weak-evidence", "the evidence for these communities is weak: a random graph with the same degrees would show nearly as much")
	}
	if scaleGiven := d.run.options.Resolution != 0 || d.run.options.Communities != 0; found.Islands >= manyCommunities && !scaleGiven {
		d.Progress.Noticef("tiny-components", "most of this graph is %d{count} components of at most %d nodes, and refinement seeks main divisions; "+
			"if the edges are matches between records, docs/deduplication.md has a recipe with --components and --objective cpm", found.Islands, score.IslandSize)
	}
	if !r.Converged {
		d.Progress.Warnf("not-converged", "not converged: --max-rounds ended the run after round %d{rounds}, and some nodes may still move", r.Rounds)
	}
	if r.Resolution == 0 && d.run.options.propagates() && 3*int64(r.Largest) > int64(d.Nodes()) && r.Communities >= manyCommunities {
		d.Progress.Warnf("giant-community", "one giant community holds %.0f{percent}%% of the nodes, as often happens around hubs; --refine can break it up",
			100*float64(r.Largest)/float64(d.Nodes()))
	}
}
