package mend

import (
	"errors"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/merge"
	"github.com/cdbn/cdbn/internal/mem"
)

// A correction is the key of an arc, followed by one of these bits.
const fall, rise = 0, 1

var errFull = errors.New("the corrections do not fit in memory")

// searcher is one worker. It finds the triangles of changed edges, and lists the corrections
// that those make to the rows of one span.
//
// An edge is looked at from its end with more neighbours, lost ones included. That end's neighbours
// are marked once for all its edges, and each edge then costs only the neighbours of its other end.
type searcher struct {
	*Changes
	common []uint32 // beside Changes.gained: the count of each arc

	span        merge.Span
	corrections []uint64
	full        bool
	// sixths counts the triangles that fall and rise. One with k changed edges is found k
	// times, and each time counts 6/k.
	sixths [2]int64

	marks              []uint64 // a bit for each node
	ownRow, partnerRow mem.Buffer[uint32]
	_                  [64]byte // keeps workers off each other's cache lines
}

func (s *searcher) free() {
	s.ownRow.Free()
	s.partnerRow.Free()
}

// visit finds the triangles of the changed edges that belong to one end.
func (s *searcher) visit(end int) (err error) {
	a, degree := merge.Ends(s.ends[end])
	lost, gained := arcsFrom(s.lost, a), arcsFrom(s.gained, a)
	owns := func(arc uint64) bool {
		_, b := merge.Ends(arc)
		_, degreeB := s.endOf(b)
		own, other := int(degree)+len(lost), int(degreeB)+len(arcsFrom(s.lost, b))
		return own > other || own == other && a < b
	}
	if !slices.ContainsFunc(lost, owns) && !slices.ContainsFunc(gained, owns) {
		return nil
	}
	row, err := s.row(end, &s.ownRow)
	if err != nil {
		return err
	}
	for _, w := range row {
		s.marks[w/64] |= 1 << (w % 64)
	}
	for _, arc := range gained {
		if err == nil && owns(arc) {
			err = s.addedEdge(arc, gained)
		}
	}
	// To flip the changed arcs turns the new neighbours into the old.
	for _, changed := range [][]uint64{lost, gained} {
		for _, arc := range changed {
			_, w := merge.Ends(arc)
			s.marks[w/64] ^= 1 << (w % 64)
		}
	}
	for _, arc := range lost {
		if err == nil && owns(arc) {
			err = s.removedEdge(arc, lost)
		}
	}
	for _, w := range row {
		s.marks[w/64] = 0
	}
	for _, arc := range lost {
		_, w := merge.Ends(arc)
		s.marks[w/64] = 0
	}
	if err == nil && s.full {
		return errFull
	}
	return err
}

func (s *searcher) marked(w uint32) bool { return s.marks[w/64]>>(w%64)&1 != 0 }

// markedNeighbours returns those of a node's neighbours in the new graph that are marked.
func (s *searcher) markedNeighbours(node uint32) ([]uint32, error) {
	end, _ := s.endOf(node)
	row, err := s.row(end, &s.partnerRow)
	marks, n := s.marks, 0
	for _, w := range row {
		row[n] = w
		n += int(marks[w/64] >> (w % 64) & 1)
	}
	return row[:n], err
}

// addedEdge finds the triangles of an edge in the new graph, given all the arcs that its owner has gained.
func (s *searcher) addedEdge(arc uint64, gainedA []uint64) error {
	a, b := merge.Ends(arc)
	thirds, err := s.markedNeighbours(b)
	for _, either := range []uint64{arc, merge.Key(b, a)} {
		i, _ := slices.BinarySearch(s.gained, either)
		s.common[i] = uint32(len(thirds))
	}
	gainedB := arcsFrom(s.gained, b)
	for _, w := range thirds {
		s.triangle(rise, a, b, w, has(gainedA, a, w), has(gainedB, b, w))
	}
	return err
}

// removedEdge is addedEdge for the old graph.
func (s *searcher) removedEdge(arc uint64, lostA []uint64) error {
	a, b := merge.Ends(arc)
	thirds, err := s.markedNeighbours(b)
	gainedB := arcsFrom(s.gained, b)
	for _, w := range thirds {
		if !has(gainedB, b, w) {
			s.triangle(fall, a, b, w, has(lostA, a, w), false)
		}
	}
	for _, lost := range arcsFrom(s.lost, b) {
		if _, w := merge.Ends(lost); s.marked(w) {
			s.triangle(fall, a, b, w, has(lostA, a, w), true)
		}
	}
	return err
}

func has(arcs []uint64, u, v uint32) bool {
	_, found := slices.BinarySearch(arcs, merge.Key(u, v))
	return found
}

// triangle records the triangle of the changed edge between a and b with the node w, given
// which of its other two edges have changed too. An edge that has not is corrected. If it is
// the only such edge, the triangle is found twice, and the order of the edge's ends decides
// which time counts.
func (s *searcher) triangle(sign uint64, a, b, w uint32, changedA, changedB bool) {
	if !changedA && (!changedB || w < a) {
		s.correct(sign, a, w)
		s.correct(sign, w, a)
	}
	if !changedB && (!changedA || w < b) {
		s.correct(sign, b, w)
		s.correct(sign, w, b)
	}
	switch {
	case changedA && changedB:
		s.sixths[sign] += 2
	case changedA || changedB:
		s.sixths[sign] += 3
	default:
		s.sixths[sign] += 6
	}
}

func (s *searcher) correct(sign uint64, u, v uint32) {
	switch {
	case u < s.span.Lo || u >= s.span.Hi:
	case len(s.corrections) == cap(s.corrections):
		s.full = true
	default:
		s.corrections = append(s.corrections, merge.Key(u, v)<<1|sign)
	}
}
