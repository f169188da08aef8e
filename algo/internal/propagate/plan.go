package propagate

import (
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

func (p *Propagation) Need() stage.Need {
	if p.OneAtATime {
		return stage.Need{Bytes: p.bytes(1), Job: "hold this whole graph, as the random schedule must"}
	}
	return stage.Need{Bytes: p.bytes(1)}
}

// ReadsCounts reports whether a visit reads the common-neighbour counts.
func (p *Propagation) ReadsCounts() bool { return p.rule.readsCounts() }

// columns returns what a visit reads.
func (p *Propagation) columns() graph.Columns {
	columns := stage.EdgeColumns(p.Graph)
	if p.Unweighted {
		columns = graph.Targets
	}
	if p.rule.readsCounts() {
		columns |= graph.Counts
	}
	return columns
}

// bytes returns the memory for that many workers. The rest of the budget is a cache.
func (p *Propagation) bytes(workers int) int64 {
	perNode := int64(4 + 4 + 1) // labels, the spare array, the frontier
	if p.rule.score == scoreClustering {
		perNode += 4
	}
	weighted, largest := p.Graph.Weighted(), p.layout.LargestBlock()
	need := p.BaseBytes(workers, perNode) + int64(workers)*visitorBytes(p.rule, weighted, min(largest, graph.GiantArcs))
	if largest > graph.GiantArcs {
		need += visitorBytes(p.rule, weighted, largest)
	}
	if p.OneAtATime {
		need += p.wholeGraphBytes()
	}
	if p.OneAtATime && weighted {
		need += 4 * int64(p.Nodes()) // see labelSlopes
	}
	return need
}

// suitsLeads reports whether leads would work and pay. Moves in other processes would not
// lower them.
func (p *Propagation) suitsLeads() bool {
	_, alone := p.delegate.(noDelegate)
	return alone && !p.OneAtATime && p.Unweighted && p.rule.whole() && !p.rule.individual && p.layout.Arcs() >= leadDegree*int64(p.Nodes())
}

func (p *Propagation) wholeGraphBytes() int64 {
	return graph.CacheBytes(p.layout, p.columns(), p.layout.Blocks())
}

// heapBytes keeps the cache clear of what counting leaves on the Go heap, until that is collected.
const heapBytes = 7 * mem.MiB

// plan divides the budget.
func (p *Propagation) plan() (workers int, cacheBytes int64) {
	if workers = p.Workers(p.bytes); p.OneAtATime {
		return workers, p.wholeGraphBytes()
	}
	return workers, max(0, p.Budget-p.bytes(workers)-heapBytes)
}
