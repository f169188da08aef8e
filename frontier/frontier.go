// Package frontier keeps the boundary nodes that label propagation has still to
// visit, and so decides which blocks of the graph are read at all.
//
// Propagation goes in rounds, and a round in waves of blocks. The nodes due in
// this round are a roaring bitmap, which stays small as the frontier thins and
// does not change during a wave, so every thread sees the same nodes. Nodes that
// a wave wakes are set aside in a plain bit array that threads can share. They
// become due when their block's wave claims them, or else in the next round.
package frontier

import (
	"bytes"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"sort"
	"sync/atomic"

	"github.com/RoaringBitmap/roaring/v2"
)

// Set is a frontier. It takes less than a byte a node. Wake and Nodes may be
// called concurrently; the other methods need the Set to themselves.
type Set struct {
	starts []uint32
	due    *roaring.Bitmap
	woken  []uint64
}

// New returns an empty frontier. starts lists the first node of each block, and
// then the number of nodes.
func New(starts []uint32) *Set {
	return &Set{starts: starts, due: roaring.New(), woken: make([]uint64, (uint64(starts[len(starts)-1])+63)/64)}
}

func (s *Set) nodes() uint32 { return s.starts[len(s.starts)-1] }

// Wake asks for a visit to node.
func (s *Set) Wake(node uint32) {
	word, bit := &s.woken[node/64], uint64(1)<<(node%64)
	if atomic.LoadUint64(word)&bit == 0 {
		atomic.OrUint64(word, bit)
	}
}

// WakeAll wakes every node.
func (s *Set) WakeAll() {
	for i := range s.woken {
		s.woken[i] = span(i, 0, s.nodes())
	}
}

// span returns the bits of word i that stand for the nodes from lo up to hi.
func span(i int, lo, hi uint32) uint64 {
	first := uint64(i) * 64
	below := func(node uint32) uint64 { return 1<<(max(uint64(node), first)-first) - 1 }
	return below(hi) &^ below(lo)
}

// NextRound forgets the nodes that were due, makes the woken ones due, and
// returns their number.
func (s *Set) NextRound() int {
	s.due = roaring.FromDense(s.woken, true)
	clear(s.woken)
	return int(s.due.GetCardinality())
}

// Blocks returns the blocks that have a node due, in order. They stay the same
// throughout a round, provided that only they are claimed.
func (s *Set) Blocks() []int {
	var blocks []int
	for it := s.due.Iterator(); it.HasNext(); {
		node := it.PeekNext()
		b := sort.Search(len(s.starts), func(b int) bool { return s.starts[b] > node }) - 1
		blocks = append(blocks, b)
		it.AdvanceIfNeeded(s.starts[b+1])
	}
	return blocks
}

// Claim makes the woken nodes of the given blocks due, ahead of a wave that
// visits those blocks.
func (s *Set) Claim(blocks []int) {
	claimed := roaring.New()
	var buf [512]uint32
	nodes := buf[:0]
	for _, b := range blocks {
		lo, hi := s.starts[b], s.starts[b+1]
		for i := int(lo / 64); i <= int((hi-1)/64); i++ {
			if s.woken[i] == 0 {
				continue
			}
			word := s.woken[i] & span(i, lo, hi)
			s.woken[i] &^= word
			for ; word != 0; word &= word - 1 {
				nodes = append(nodes, uint32(i*64+bits.TrailingZeros64(word)))
			}
			if len(nodes) > len(buf)-64 {
				claimed.AddMany(nodes)
				nodes = nodes[:0]
			}
		}
	}
	claimed.AddMany(nodes)
	s.due.Or(claimed)
}

// Nodes returns the nodes of block b that are due, in order, in buf's memory if
// that is large enough.
func (s *Set) Nodes(b int, buf []uint32) []uint32 {
	block := roaring.New()
	block.AddRange(uint64(s.starts[b]), uint64(s.starts[b+1]))
	due := roaring.And(s.due, block)
	n := int(due.GetCardinality())
	buf = slices.Grow(buf[:0], n)[:n]
	due.ManyIterator().NextMany(buf)
	return buf
}

// MarshalBinary returns the due nodes and then the woken ones, each in the
// portable roaring format.
func (s *Set) MarshalBinary() ([]byte, error) {
	return marshal(s.due, roaring.FromDense(s.woken, false))
}

// MarshalDue is MarshalBinary for another process that will visit the given
// blocks: it has their due nodes, and none woken. Like MarshalWoken and WakeFrom,
// it serves package algo on a cluster, and what it returns is not for keeping.
func (s *Set) MarshalDue(blocks []int) ([]byte, error) {
	within := roaring.New()
	for _, b := range blocks {
		within.AddRange(uint64(s.starts[b]), uint64(s.starts[b+1]))
	}
	return marshal(roaring.And(s.due, within), roaring.New())
}

// MarshalWoken returns the woken nodes, for WakeFrom in another process.
func (s *Set) MarshalWoken() ([]byte, error) { return marshal(roaring.FromDense(s.woken, false)) }

func marshal(bitmaps ...*roaring.Bitmap) ([]byte, error) {
	size := uint64(0)
	for _, bitmap := range bitmaps {
		size += bitmap.GetSerializedSizeInBytes()
	}
	out := bytes.NewBuffer(make([]byte, 0, size))
	for _, bitmap := range bitmaps {
		if _, err := bitmap.WriteTo(out); err != nil {
			return nil, err
		}
	}
	return out.Bytes(), nil
}

// UnmarshalBinary restores what MarshalBinary saved from a Set of as many nodes.
// After an error the Set is unchanged.
func (s *Set) UnmarshalBinary(data []byte) error {
	due, woken := roaring.New(), roaring.New()
	if err := s.unmarshal(data, due, woken); err != nil {
		return err
	}
	s.due = due
	clear(s.woken)
	woken.WriteDenseTo(s.woken)
	return nil
}

// WakeFrom wakes the nodes that MarshalWoken saved, or none after an error.
func (s *Set) WakeFrom(data []byte) error {
	woken := roaring.New()
	if err := s.unmarshal(data, woken); err != nil {
		return err
	}
	var nodes [512]uint32
	it := woken.ManyIterator()
	for n := it.NextMany(nodes[:]); n > 0; n = it.NextMany(nodes[:]) {
		for _, node := range nodes[:n] {
			s.woken[node/64] |= 1 << (node % 64)
		}
	}
	return nil
}

func (s *Set) unmarshal(data []byte, bitmaps ...*roaring.Bitmap) error {
	in := bytes.NewReader(data)
	for _, bitmap := range bitmaps {
		_, err := bitmap.ReadFrom(in)
		if err == nil {
			err = bitmap.Validate()
		}
		if err != nil {
			return fmt.Errorf("malformed frontier: %w", err)
		}
		if !bitmap.IsEmpty() && bitmap.Maximum() >= s.nodes() {
			return errors.New("the frontier is that of a larger graph")
		}
	}
	return nil
}
