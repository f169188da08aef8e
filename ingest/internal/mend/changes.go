package mend

import (
	"fmt"
	"hash/crc32"
	"slices"
	"sync"

	"github.com/cdbn/cdbn/ingest/internal/merge"
	"github.com/cdbn/cdbn/ingest/internal/radix"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// arcBytes is the most memory for each changed arc: its key, its count, and its source's entry among the ends.
const arcBytes = 8 + 4 + 8 + 8 + 4

// Changes gathers the arcs that an update has removed and added, while they are few enough.
// It keeps the new rows of their ends in a scratch file.
type Changes struct {
	file *durable.File
	most int // arcs

	mu           sync.Mutex
	tooMany      bool
	lost, gained []uint64 // see merge.Key
	ends         []uint64 // a node, and then its degree in the low half
	entries      []uint64 // beside ends: where the row starts in the file, counted in arcs
	written      uint64
	arena        mem.Arena
}

// costOfACount returns about how many corrections take as long as counting a graph afresh.
func costOfACount(edges, triangles int64) float64 { return float64(edges)*4/3 + float64(triangles)/16 }

// NewChanges returns an empty list for a graph with that many triangles, which takes at most
// room bytes. Its file is named after path.
func NewChanges(path string, old graph.Facts, triangles, room int64) (*Changes, error) {
	// A changed edge lies in 3T/E triangles on average, and each of those makes four
	// corrections. To read its rows costs as much as two dozen more. A small graph is always mended.
	const corrections, perEdge, anyGraph = 4, 24, 64
	worthwhile := costOfACount(old.Edges, triangles) / (corrections*3*float64(triangles)/float64(max(old.Edges, 1)) + perEdge)
	file, err := durable.Create(path)
	if err != nil {
		return nil, err
	}
	c := &Changes{file: file, most: int(min(2*(int64(worthwhile)+anyGraph), max(room, 0)/arcBytes))}
	for _, list := range []*[]uint64{&c.lost, &c.gained, &c.ends, &c.entries} {
		*list = mem.Make[uint64](&c.arena, c.most)[:0]
	}
	return c, nil
}

// Free releases the list and its file.
func (c *Changes) Free() {
	c.arena.Free()
	c.file.Discard()
}

// Add takes in the changes of a span. Calls may be concurrent, and in any order.
func (c *Changes) Add(rows *merge.Rows) error {
	ends, at := c.reserve(rows)
	const gathered = 8 << 10 // short rows are written together
	var buffer []uint32
	write := func(values []uint32) error {
		_, err := c.file.WriteAt(mem.Bytes(values), 4*int64(at))
		at += uint64(len(values))
		return err
	}
	for i, end := range ends {
		node, _ := merge.Ends(end)
		row := rows.Row(int(node - rows.First))
		var err error
		if len(row) < gathered {
			buffer = append(buffer, row...)
		} else if err = write(buffer); err == nil {
			buffer, err = buffer[:0], write(row)
		}
		if buffer = append(buffer, checksum(row)); err == nil && (len(buffer) >= gathered || i == len(ends)-1) {
			buffer, err = buffer[:0], write(buffer)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// checksum follows each row in the file.
func checksum(row []uint32) uint32 { return crc32.Checksum(mem.Bytes(row), durable.Castagnoli()) }

// reserve lists the changes of a span. It returns their ends, and where their rows go in the file.
func (c *Changes) reserve(rows *merge.Rows) (ends []uint64, at uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.tooMany = c.tooMany || len(c.lost)+len(c.gained)+len(rows.Lost)+len(rows.Gained) > c.most; c.tooMany {
		return nil, 0
	}
	c.lost, c.gained = append(c.lost, rows.Lost...), append(c.gained, rows.Gained...)
	first, at := len(c.ends), c.written
	for lost, gained := rows.Lost, rows.Gained; len(lost)+len(gained) > 0; {
		node, _ := merge.Ends(slices.Min(slices.Concat(lost[:min(1, len(lost))], gained[:min(1, len(gained))])))
		degree := len(rows.Row(int(node - rows.First)))
		c.ends, c.entries = append(c.ends, merge.Key(node, uint32(degree))), append(c.entries, c.written)
		c.written += uint64(degree) + 1
		lost, gained = lost[len(arcsFrom(lost, node)):], gained[len(arcsFrom(gained, node)):]
	}
	return c.ends[first:], at
}

// sort puts the lists in order, once every span is added.
func (c *Changes) sort() {
	var sorter radix.Sorter
	defer sorter.Free()
	sorter.Sort(c.lost, nil)
	sorter.Sort(c.gained, nil)
	sorter.Sort(c.ends, c.entries)
}

// arcsFrom returns the arcs of a sorted list that start at a node.
func arcsFrom(arcs []uint64, node uint32) []uint64 {
	lo, _ := slices.BinarySearch(arcs, merge.Key(node, 0))
	n, _ := slices.BinarySearch(arcs[lo:], merge.Key(node+1, 0))
	return arcs[lo : lo+n]
}

// endOf returns a node's place among the ends, and its degree in the new graph.
func (c *Changes) endOf(node uint32) (end int, degree uint32) {
	end, _ = slices.BinarySearch(c.ends, merge.Key(node, 0))
	_, degree = merge.Ends(c.ends[end])
	return end, degree
}

// row reads the neighbours that an end has in the new graph.
func (c *Changes) row(end int, into *mem.Buffer[uint32]) ([]uint32, error) {
	_, degree := merge.Ends(c.ends[end])
	row := into.Take(int(degree) + 1)
	_, err := c.file.ReadAt(mem.Bytes(row), 4*int64(c.entries[end]))
	if err == nil && checksum(row[:degree]) != row[degree] {
		err = durable.ErrChecksum
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read back the scratch file of an update: %w", err)
	}
	return row[:degree], nil
}
