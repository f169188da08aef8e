package partition

import (
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/cdbn/cdbn/internal/mem"
)

// labels numbers a file's communities in the order that they first appear.
// Small integers, which most labels are, index a table; the rest are hashed.
type labels struct {
	ledger *ledger
	small  uint64 // integers below this are small
	count  int

	bySmall list[uint32] // number + 1
	others  *index
	byOther list[uint32] // number
	text    list[byte]   // the other labels, one after another
	ends    list[uint64]
}

func newLabels(l *ledger, small int64) *labels {
	s := &labels{ledger: l, small: uint64(small), others: newIndex(l)}
	s.bySmall.ledger, s.byOther.ledger, s.text.ledger, s.ends.ledger = l, l, l, l
	return s
}

func (s *labels) free() {
	s.bySmall.free()
	s.others.free()
	s.byOther.free()
	s.text.free()
	s.ends.free()
}

func (s *labels) number(label []byte) uint32 {
	k := keyOf(label)
	if k.value < s.small {
		if !s.bySmall.extend(int(k.value) + 1) {
			return s.guess()
		}
		slot := &s.bySmall.items[k.value]
		if *slot == 0 {
			s.count++
			*slot = uint32(s.count)
		}
		return *slot - 1
	}
	other, isNew := s.others.intern(k)
	if isNew {
		if s.text.extend(s.text.len + len(label)) {
			copy(s.text.items[s.text.len-len(label):], label)
		}
		s.ends.push(uint64(s.text.len))
		s.byOther.push(uint32(s.count))
	}
	if s.ledger.over() {
		return s.guess()
	}
	if isNew {
		s.count++
	}
	return s.byOther.items[other]
}

// guess keeps count an upper bound once labels can no longer be told apart.
func (s *labels) guess() uint32 {
	s.count = min(s.count+1, s.bySmall.len+s.byOther.len)
	return 0
}

// MostTyped is more different labels than people type.
const MostTyped = 1000

func (s *labels) alike() []string {
	if s.ledger.over() || s.ends.len > MostTyped {
		return nil
	}
	labels, start := make([]string, s.ends.len), uint64(0)
	for i, end := range s.ends.items {
		labels[i], start = string(s.text.items[start:end]), end
	}
	return Alike(labels)
}

// Alike returns two of some different labels that are probably one, typed in two ways, or nil.
func Alike(labels []string) []string {
	seen := map[string]string{}
	for _, label := range labels {
		folded := strings.ToLower(strings.TrimRight(norm.NFKC.String(label), ". "))
		if other, ok := seen[folded]; ok && len(folded) > 1 {
			return []string{other, label}
		}
		seen[folded] = label
	}
	return nil
}

// Labels gives each community's label as its file had it.
type Labels struct {
	codes []uint32 // a small integer, or spelled plus a place in ends
	text  []byte
	ends  []uint64
}

const spelled = 1 << 31

func (s *labels) spellingBytes() int64 { return int64(4*s.count + s.text.len + 8*s.ends.len) }

// spellings lists the labels by their communities' final numbers.
func (s *labels) spellings(final []uint32, arena *mem.Arena) Labels {
	sp := Labels{mem.Make[uint32](arena, s.count), mem.Make[byte](arena, s.text.len), mem.Make[uint64](arena, s.ends.len)}
	copy(sp.text, s.text.items)
	copy(sp.ends, s.ends.items)
	for value, slot := range s.bySmall.items {
		if slot != 0 {
			sp.codes[final[slot-1]] = uint32(value)
		}
	}
	for other, number := range s.byOther.items {
		sp.codes[final[number]] = spelled + uint32(other)
	}
	return sp
}

// Name returns community c's label.
func (sp Labels) Name(c uint32) string { return string(sp.AppendName(nil, c)) }

// AsNumbers returns each community's label as a number, or nil if some label is a
// name, or a number far above the number of nodes.
func (sp Labels) AsNumbers() []uint32 {
	if len(sp.ends) > 0 {
		return nil
	}
	return sp.codes
}

// AppendName appends community c's label.
func (sp Labels) AppendName(dst []byte, c uint32) []byte {
	code := sp.codes[c]
	if code < spelled {
		return strconv.AppendUint(dst, uint64(code), 10)
	}
	var start uint64
	if code > spelled {
		start = sp.ends[code-spelled-1]
	}
	return append(dst, sp.text[start:sp.ends[code-spelled]]...)
}

// renumber numbers communities by falling size. Of two with one size, the one that
// comes first in members gets the lower number. It rewrites members with the new
// numbers, and turns oldSizes into final, the new number of each old one. The sizes
// by new number are in arena.
func renumber(members, oldSizes []uint32, arena *mem.Arena) (final, sizes []uint32) {
	next, after := map[uint32]uint32{}, uint32(len(oldSizes))
	for _, s := range CountSizes(oldSizes) {
		after -= uint32(s.Count)
		next[uint32(s.Size)] = after
	}
	// A community's entry turns from its size into its marked number when first met.
	const marked = 1 << 31
	final, sizes = oldSizes, mem.Make[uint32](arena, len(oldSizes))
	for i, c := range members {
		if c == Absent {
			continue
		}
		if size := final[c]; size < marked {
			final[c], sizes[next[size]] = marked+next[size], size
			next[size]++
		}
		members[i] = final[c] - marked
	}
	for c := range final {
		final[c] -= marked
	}
	return final, sizes
}
