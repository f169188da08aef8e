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

// findNames puts the names in arena.
func (s *sampler) findNames(ctx context.Context, arena *mem.Arena) error {
	n := &names{first: make([]int, len(s.listed)+1)}
	undrawn := 0
	for c, listed := range s.listed {
		undrawn += int(s.Sizes[c]) - len(listed.members)
	}
	n.complete = undrawn <= s.limits.undrawn
	next := make([]int, len(s.listed))
	for c, listed := range s.listed {
		next[c] = len(listed.members)
		if n.first[c+1] = n.first[c] + next[c]; n.complete {
			n.first[c+1] = n.first[c] + int(s.Sizes[c])
		}
	}
	n.slots, n.text = mem.Make[uint32](arena, n.first[len(s.listed)]), mem.Make[byte](arena, int(s.limits.textRoom(len(s.Of))))[:0]
	s.names = n

	undrawnBytes := 0
	return s.EachID(ctx, "name", func(node uint32, id []byte) error {
		if c := s.Of[node]; s.isDrawn(node) {
			n.put(c, s.indexOf(node), id)
		} else if n.complete && int(c) < len(s.listed) {
			undrawnBytes += min(len(id), nameBytes)
			if n.complete = undrawnBytes <= s.limits.undrawnBytes; n.complete {
				n.put(c, next[c], id)
				next[c]++
			}
		}
		return nil
	})
}
