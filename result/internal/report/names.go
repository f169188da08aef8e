package report

import (
	"context"
	"unicode/utf8"

	"github.com/cdbn/cdbn/internal/mem"
)

// nameBytes is the most that the page keeps of a name.
const nameBytes = 80

// names holds each listed community's names: the drawn members', then the rest.
type names struct {
	complete bool  // whether the rest are there
	room     int   // for the rest, in bytes
	first    []int // each community's first slot
	slots    []uint32
	text     []byte
}

// A slot holds a name's start in the text, shifted left by lengthBits, plus its
// length.
const lengthBits = 8

func (n *names) put(c uint32, index int, name []byte) {
	start := len(n.text)
	n.text = appendClipped(n.text, name)
	n.slots[n.first[c]+index] = uint32(start<<lengthBits | (len(n.text) - start))
}

func (n *names) get(c, index int) []byte {
	slot := n.slots[n.first[c]+index]
	return n.text[slot>>lengthBits:][:slot%(1<<lengthBits)]
}

// appendClipped drops the middle of a long name: URLs and paths differ at their ends.
func appendClipped(dst, name []byte) []byte {
	const gap = "…"
	if len(name) <= nameBytes {
		return append(dst, name...)
	}
	head, tail := nameBytes/2, len(name)-(nameBytes/2-len(gap))
	for head > 0 && !utf8.RuneStart(name[head]) {
		head--
	}
	for tail < len(name) && !utf8.RuneStart(name[tail]) {
		tail++
	}
	return append(append(append(dst, name[:head]...), gap...), name[tail:]...)
}

func clip(name string) string { return string(appendClipped(nil, []byte(name))) }

// newNames has room for the members that are drawn, and for the rest if they are few enough.
func (s *sampler) newNames(arena *mem.Arena) *names {
	n := &names{first: make([]int, len(s.listed)+1), room: s.limits.undrawnBytes}
	undrawn := 0
	for c, listed := range s.listed {
		undrawn += int(s.Sizes[c]) - len(listed.members)
	}
	n.complete = undrawn <= s.limits.undrawn
	for c, listed := range s.listed {
		if n.first[c+1] = n.first[c] + len(listed.members); n.complete {
			n.first[c+1] = n.first[c] + int(s.Sizes[c])
		}
	}
	n.slots, n.text = mem.Make[uint32](arena, n.first[len(s.listed)]), mem.Make[byte](arena, int(s.limits.textRoom(len(s.Of))))[:0]
	return n
}

// putUndrawn gives up on all names of that kind once they take too much room.
func (n *names) putUndrawn(c uint32, index int, name []byte) {
	n.room -= min(len(name), nameBytes)
	if n.complete = n.complete && n.room >= 0; n.complete {
		n.put(c, index, name)
	}
}

// findNames puts the members' IDs in arena, and their readable names if the table has any.
func (s *sampler) findNames(ctx context.Context, arena *mem.Arena) error {
	s.names = s.newNames(arena)
	var undrawn []place // in node order
	if s.Facts != nil && s.Facts.Names() != nil {
		s.readable, undrawn = s.newNames(arena), mem.MakeRecords[place](&s.Arena, len(s.names.slots))[:0]
	}
	next := make([]uint32, len(s.listed))
	for c, listed := range s.listed {
		next[c] = uint32(len(listed.members))
	}
	err := s.EachID(ctx, "name", func(node uint32, id []byte) error {
		if c := s.Of[node]; s.isDrawn(node) {
			s.names.put(c, s.indexOf(node), id)
		} else if s.names.complete && int(c) < len(s.listed) {
			if s.names.putUndrawn(c, int(next[c]), id); s.readable != nil {
				undrawn = append(undrawn, place{node, next[c]})
			}
			next[c]++
		}
		return nil
	})
	if err != nil || s.readable == nil {
		return err
	}
	err = s.Facts.EachName(ctx, func(node uint32, name []byte) {
		if c := s.Of[node]; s.isDrawn(node) {
			s.readable.put(c, s.indexOf(node), name)
		} else if s.names.complete && int(c) < len(s.listed) {
			s.readable.putUndrawn(c, indexIn(undrawn, node), name)
		}
	})
	s.names.complete = s.names.complete && s.readable.complete
	return err
}
