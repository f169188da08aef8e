package evidence

import (
	"context"
	"errors"
	"math"
	"path/filepath"

	"github.com/cdbn/cdbn/algo/internal/hierarchy"
	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/modularity"
)

// Every tree has these two levels besides its own.
const (
	Whole hierarchy.Depth = 0
	Nodes hierarchy.Depth = math.MaxUint8
)

// Levels names three levels of a tree, coarsest first. The question is how well the
// Groups explain the edges between different Units of the same Outer community.
type Levels struct{ Outer, Groups, Units hierarchy.Depth }

// Outline weighs the levels of a tree against each other. It reads the graph once for each
// level, and keeps how many arcs of each node stay inside its community there. Any Levels
// follow from the differences of three such columns.
//
// A checkpoint needs none of the columns. It must hold the order, in which real numbers are summed.
type Outline struct {
	tree    *hierarchy.Tree
	order   []uint32
	dir     string
	columns map[hierarchy.Depth]column
}

type column struct {
	arcs *spool.Array // in the order of the tree
	bins []int64      // the same arcs by weight
}

// NewOutline returns the Outline of a tree. It keeps its files in dir. Unless order is
// that of an earlier Outline of the tree, the first call must be to Arrange.
func NewOutline(tree *hierarchy.Tree, order []uint32, dir string) *Outline {
	return &Outline{tree: tree, order: order, dir: dir, columns: map[hierarchy.Depth]column{}}
}

// Close removes the files.
func (o *Outline) Close() {
	for depth := range o.columns {
		o.Forget(depth)
	}
}

// Forget removes the file of a level, which is read again if it is wanted after all.
func (o *Outline) Forget(depth hierarchy.Depth) {
	if c, known := o.columns[depth]; known {
		c.arcs.Close()
		delete(o.columns, depth)
	}
}

// Weighing is what an Outline finds.
type Weighing struct {
	Evidence
	Groups int
	Shares modularity.Shares // by edges, whatever their weights
}

// Weigh returns the evidence for l.Groups. Its Walk and Shares are known only between Whole and Nodes.
func (o *Outline) Weigh(ctx context.Context, r Room, l Levels) (Weighing, error) {
	arcs, err := o.load(ctx, r, l)
	if err != nil {
		return Weighing{}, err
	}
	d, w := o.describe(arcs, l, func(_, _ int) {})
	if l.Outer != Whole {
		d.walk = 0
	}
	w.Evidence = judge(pool(o.histogram(l, d)), d)
	return w, nil
}

// UndoNoise makes each outer community one group again, if its groups are only noise.
func (o *Outline) UndoNoise(ctx context.Context, r Room, outer, groups hierarchy.Depth) error {
	l := Levels{outer, groups, Nodes}
	arcs, err := o.load(ctx, r, l)
	if err != nil {
		return err
	}
	regained := int64(0)
	o.describe(arcs, l, func(lo, hi int) {
		for _, u := range o.order[lo+1 : hi] {
			o.tree.Join(groups, u, o.order[lo])
		}
		for p := lo; p < hi; p++ {
			arcs.groups[p], regained = arcs.outer[p], regained+int64(arcs.outer[p]-arcs.groups[p])
		}
	})
	c := o.columns[groups]
	switch {
	case regained == 0:
		return nil
	case len(c.bins) > 1: // only the graph knows their weights
		o.Forget(groups)
		return nil
	}
	c.bins[0] += regained
	return c.arcs.Store(arcs.groups)
}

// threeColumns is the columns of some Levels.
type threeColumns struct{ outer, groups, units []uint32 }

func (o *Outline) load(ctx context.Context, r Room, l Levels) (arcs threeColumns, err error) {
	depths := []hierarchy.Depth{l.Groups, l.Units, l.Outer}
	for _, depth := range depths {
		if _, known := o.columns[depth]; err == nil && !known && depth != Nodes {
			err = o.read(ctx, r, depth)
		}
	}
	arcs.outer, arcs.groups, arcs.units = r.thirds()
	for i, into := range [][]uint32{arcs.groups, arcs.units, arcs.outer} {
		if depths[i] == Nodes {
			clear(into)
		} else if err == nil {
			err = o.columns[depths[i]].arcs.Load(into)
		}
	}
	return arcs, err
}

// Arrange puts the nodes in the tree's order, in every column too. That is needed whenever the tree has new levels.
func (o *Outline) Arrange(r Room) error {
	before, after, from := r.thirds()
	if len(o.columns) > 0 {
		for p, u := range o.order {
			from[u] = uint32(p)
		}
	}
	o.tree.Arrange(o.order, before, after)
	from, after = graph.Gather(after, o.order, from), from
	for _, c := range o.columns {
		if err := c.arcs.Load(before); err != nil {
			return err
		}
		if err := c.arcs.Store(graph.Gather(after, from, before)); err != nil {
			return err
		}
	}
	return nil
}

// read makes the column of a level, and that of Whole if there is none yet.
func (o *Outline) read(ctx context.Context, r Room, depth hierarchy.Depth) error {
	labels, inside, all := r.thirds()
	bins, err := r.scan(ctx, modularity.Scan{Labels: o.tree.Labels(depth, labels)}, func(first uint32, rows []modularity.Row) {
		inside, all := inside[first:][:len(rows)], all[first:][:len(rows)]
		for i := range rows {
			inside[i], all[i] = rows[i].ArcsInside, rows[i].Arcs
		}
	})
	if err != nil {
		return err
	}
	var insideBins, allBins []int64
	for _, bin := range bins {
		if bin.All > 0 {
			insideBins, allBins = append(insideBins, bin.Inside), append(allBins, bin.All)
		}
	}
	keep := func(depth hierarchy.Depth, byNode []uint32, bins []int64) error {
		o.columns[depth] = column{spool.NewArray(filepath.Join(o.dir, "inside"), nil, len(byNode)), bins}
		return o.columns[depth].arcs.Store(graph.Gather(labels, o.order, byNode))
	}
	if _, known := o.columns[Whole]; !known {
		err = keep(Whole, all, allBins)
	}
	return errors.Join(err, keep(depth, inside, insideBins))
}

// describe goes through the nodes in order, and tells onNoise the places of each outer
// community whose groups are only noise.
func (o *Outline) describe(arcs threeColumns, l Levels, onNoise func(lo, hi int)) (d description, w Weighing) {
	outer, start := outerSums{ofNodes: l.Units == Nodes}, 0
	var terms modularity.Sums
	var g group
	var degree, inside uint64 // of the unit in hand
	// endGroup comes before place p, which has a node of that depth.
	endGroup := func(p, depth int) {
		w.Groups++
		terms.AddCommunity(g.volume)
		outer.add(g)
		if g = (group{}); depth < int(l.Outer) {
			if d.add(outer) {
				onNoise(start, p)
			}
			outer, start = outerSums{ofNodes: outer.ofNodes}, p
		}
	}
	// The depths are fetched in a loop of their own, so that the cache misses overlap.
	var window [1024]hierarchy.Depth
	for lo := 0; lo < len(o.order); lo += len(window) {
		depths := window[:min(len(window), len(o.order)-lo)]
		for i, u := range o.order[lo:][:len(depths)] {
			depths[i] = o.tree.Depths[u]
		}
		inOuter, inGroup, inUnit := arcs.outer[lo:][:len(depths)], arcs.groups[lo:][:len(depths)], arcs.units[lo:][:len(depths)]
		for i, depth := range depths {
			if depth < l.Units && lo+i > 0 {
				g.add(degree, inside)
				if degree, inside = 0, 0; depth < l.Groups {
					endGroup(lo+i, int(depth))
				}
			}
			degree, inside = degree+uint64(inOuter[i]-inUnit[i]), inside+uint64(inGroup[i]-inUnit[i])
		}
	}
	g.add(degree, inside)
	endGroup(len(o.order), -1)
	w.Shares = modularity.Shares{Inside: d.inside / max(1, d.arcs), Expected: terms.Shares().Expected}
	return d, w
}

// histogram returns the arcs that d counts, by weight. The columns also count those inside outer
// communities of one group, which are taken to weigh like the others.
func (o *Outline) histogram(l Levels, d description) []modularity.Count {
	outer, groups := o.columns[l.Outer].bins, o.columns[l.Groups].bins
	units := make([]int64, len(groups))
	copy(units, o.columns[l.Units].bins)
	total := int64(0)
	for b := range groups {
		total += groups[b] - units[b]
	}
	bins := make([]modularity.Count, len(groups))
	for b := range bins {
		inside := int64(math.Round(float64(groups[b]-units[b]) / float64(max(1, total)) * d.inside))
		bins[b] = modularity.Count{Inside: inside, All: inside + outer[b] - groups[b]}
	}
	return bins
}
