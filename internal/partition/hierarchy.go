package partition

import (
	"slices"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// Hierarchy holds the nested levels of a result. It keeps one community for each
// node, that of the finest level. The others follow from the parents.
type Hierarchy struct {
	Levels []Level  // coarsest first
	finest []uint32 // by node
}

// Level is one level of a Hierarchy. Its communities are numbered like a Partition's.
type Level struct {
	Number int      // the N of its column's heading, level_N
	Sizes  []uint32 // by community
	Parent []uint32 // by community: the one that holds it in the level before; nil in the coarsest
	Labels
}

// Assign writes each node's community in Levels[level] to of.
func (h *Hierarchy) Assign(level int, of []uint32) {
	for node := range of {
		of[node] = h.CommunityOf(node, level)
	}
}

// Equals reports whether Levels[level] divides the nodes as p does.
func (h *Hierarchy) Equals(level int, p *Partition) bool {
	if !slices.Equal(h.Levels[level].Sizes, p.Sizes) {
		return false
	}
	for node, c := range p.Of {
		if h.CommunityOf(node, level) != c { // equal partitions are numbered alike
			return false
		}
	}
	return true
}

// CommunityOf returns a node's community in Levels[level], or Absent if the file lacks the node.
func (h *Hierarchy) CommunityOf(node, level int) uint32 {
	c := h.finest[node]
	for k := len(h.Levels) - 1; k > level && c != Absent; k-- {
		c = h.Levels[k].Parent[c]
	}
	return c
}

// hierarchyReader builds a Hierarchy from a result's rows, which come in any order.
// Until finish, each level's communities are numbered as they first appear.
type hierarchyReader struct {
	ledger *ledger
	levels []levelReader
	nodes  int
	finest []uint32
	fault  error // the first sign that the levels are no hierarchy
}

type levelReader struct {
	levelColumn
	names  *labels
	parent list[uint32]
}

// newHierarchyReader takes 4 bytes a node in arena.
func newHierarchyReader(in *reader, nodes int, books *ledger, arena *mem.Arena) *hierarchyReader {
	h := &hierarchyReader{ledger: books, nodes: nodes}
	for _, column := range in.levels {
		h.levels = append(h.levels, levelReader{column, newLabels(books, in.smallLabels(nodes)), list[uint32]{ledger: books}})
	}
	if books.charge(4 * int64(nodes)); !books.over() {
		h.finest = absent(arena, nodes)
	}
	return h
}

func (h *hierarchyReader) free() {
	for k := range h.levels {
		h.levels[k].names.free()
		h.levels[k].parent.free()
	}
}

// add records the current row, which is about node.
func (h *hierarchyReader) add(in *reader, node uint32) {
	if h.fault == nil {
		h.fault = h.addRow(in, node)
	}
}

func (h *hierarchyReader) addRow(in *reader, node uint32) error {
	var coarser uint32 // the node's community in the level before
	for k := range h.levels {
		level := &h.levels[k]
		if level.column >= len(in.fields) || len(in.fields[level.column]) == 0 {
			return in.errorf("node %s has no community at level %d", textio.Quote(in.node), level.number)
		}
		label := in.fields[level.column]
		c := level.names.number(label)
		switch {
		case k == 0:
		case level.parent.len < level.names.count:
			level.parent.push(coarser)
		case !h.ledger.over() && level.parent.items[c] != coarser:
			above := h.levels[k-1]
			return in.errorf("the levels do not nest: node %s is in community %s of level %d and in community %s of level %d, but an earlier row puts the first of these inside another community",
				textio.Quote(in.node), textio.Quote(label), level.number, textio.Quote(in.fields[above.column]), above.number)
		}
		coarser = c
	}
	if h.ledger.over() {
		return nil
	}
	if earlier := h.finest[node]; earlier != Absent && earlier != coarser {
		return in.errorf("node %s is in a second community at level %d", textio.Quote(in.node), h.levels[len(h.levels)-1].number)
	}
	h.finest[node] = coarser
	return nil
}

// counts returns the number of communities in each level. If the ledger is over,
// they are upper bounds.
func (h *hierarchyReader) counts() (counts []int) {
	for _, level := range h.levels {
		counts = append(counts, min(level.names.count, h.nodes))
	}
	return counts
}

// finish numbers every level by falling size. It returns the Hierarchy, which is nil
// if the ledger is over, and the memory that this adds to arena.
func (h *hierarchyReader) finish(arena *mem.Arena) (hierarchy *Hierarchy, bytes int64) {
	var scratchBytes int64
	for _, level := range h.levels {
		bytes += 8*int64(level.names.count) + level.names.spellingBytes()
		scratchBytes += 4 * int64(level.names.count)
	}
	last := len(h.levels) - 1
	h.ledger.charge(bytes)
	if h.ledger.visit(scratchBytes + 4*int64(h.levels[last].names.count)); h.ledger.over() {
		return nil, bytes
	}
	var scratch mem.Arena
	defer scratch.Free()

	// order lists the finest communities by their first member. Replacing each by its
	// parent gives a list in which the coarser communities first appear in that order too.
	sizes := mem.Make[uint32](&scratch, h.levels[last].names.count)
	order := mem.Make[uint32](&scratch, len(sizes))[:0]
	for _, c := range h.finest {
		if c == Absent {
			continue
		}
		if sizes[c]++; sizes[c] == 1 {
			order = append(order, c)
		}
	}
	levels := make([]Level, len(h.levels))
	for k := last; k >= 0; k-- {
		read, level := h.levels[k], &levels[k]
		var final []uint32
		final, level.Sizes = renumber(order, sizes, arena)
		level.Number, level.Labels = read.number, read.names.spellings(final, arena)
		finer := h.finest // still holds this level's old numbers
		if k < last {
			finer = levels[k+1].Parent
		}
		for i, c := range finer {
			if c != Absent {
				finer[i] = final[c]
			}
		}
		if k == 0 {
			break
		}
		level.Parent, sizes = mem.Make[uint32](arena, len(final)), mem.Make[uint32](&scratch, h.levels[k-1].names.count)
		for old, parent := range read.parent.items {
			level.Parent[final[old]] = parent
			sizes[parent] += level.Sizes[final[old]]
		}
		for i, c := range order {
			order[i] = level.Parent[c]
		}
	}
	return &Hierarchy{Levels: levels, finest: h.finest}, bytes
}
