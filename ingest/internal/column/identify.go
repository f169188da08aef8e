package column

import (
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/message"
)

// IDs says how the IDs of a table's nodes are made.
type IDs struct {
	Span // an ID is these columns, joined
	// Key has further columns that tell nodes apart, if there are any. Since a sample
	// cannot prove that they are needless, every row has to be checked against them.
	Key Span
	// Naming is set if a known layout has decided the IDs. Other tables of the same graph
	// must follow it.
	Naming Naming
	Clash  Clash

	weights []string // the layout's plain headings for them
}

// Clash is what to do if one ID turns out to have two values of the key.
type Clash struct {
	Thing string        // what a node is; "" without a key
	Next  Naming        // to read the graph with instead; nil if the choice was not cdbn's to change
	Flags message.Saved // that keep the two apart
}

// Situation is what Identify has to go by besides the table.
type Situation struct {
	// Ends is what the user chose, or else what Ends found. It is empty if that was unclear.
	Ends      Span
	Given     bool   // the user chose
	Earlier   Naming // that other tables of the graph have; may be nil
	Bipartite bool
}

// Identify settles the IDs. In a known layout they are the shortest that tell the sampled
// nodes apart, where the ends that were found come first. Otherwise they are the ends.
func (t *Table) Identify(s Situation) IDs {
	k := t.recognise(s.Earlier)
	if k == nil {
		return IDs{Span: s.Ends}
	}
	key := k.span(nil)
	own := k.namingOf(s.Ends)
	if s.Given || k.advisory {
		// Columns without the main one ask for another graph, such as that of the families.
		if !slices.ContainsFunc(k.key, func(f field) bool { return f.main && slices.Contains(own, f.role) }) {
			return IDs{Span: s.Ends}
		}
		ids := k.ids(own)
		ids.Naming, ids.Clash.Next = nil, nil
		return ids
	}
	// Two columns of genes may come with their positions.
	if p := s.Ends.Pair(); !p.has(None) && !key.Has(p.Source) && !key.Has(p.Target) && t.standsOut(p) {
		return IDs{Span: s.Ends}
	}
	if s.Earlier != nil && k.has(s.Earlier) && k.span(s.Earlier)[0] != nil {
		return k.ids(s.Earlier)
	}
	for _, naming := range slices.Concat([]Naming{own}, k.shorter) {
		if naming != nil && t.tellsApart(k.span(naming), key, s.Bipartite) {
			return k.ids(naming)
		}
	}
	return k.ids(k.whole())
}

// standsOut reports whether the headings name a pair, or it is the first.
func (t *Table) standsOut(p Pair) bool {
	usual, _ := t.Usual(Choice{Pair: Pair{None, None}, Weight: None})
	return p == usual || slices.ContainsFunc(allNamed(t.header), func(n Named) bool { return n.Pair == p })
}

func (l *layout) whole() (naming Naming) {
	for _, f := range l.key {
		naming = append(naming, f.role)
	}
	return naming
}

// namingOf returns the naming that has just those columns, or nil.
func (k *known) namingOf(ends Span) (naming Naming) {
	for _, f := range k.key {
		if p, has := k.columns[f.role]; has && slices.Contains(ends[0], p.Source) {
			naming = append(naming, f.role)
		}
	}
	if !k.span(naming).equal(ends) {
		return nil
	}
	return naming
}

func (k *known) ids(naming Naming) IDs {
	ids := IDs{Span: k.span(naming), Naming: naming, weights: k.weights}
	if ids.equal(k.span(nil)) {
		return ids
	}
	tried := slices.IndexFunc(k.shorter, func(n Naming) bool { return slices.Equal(n, naming) })
	rest := append(slices.Clone(k.shorter[tried+1:]), k.whole())
	other := slices.IndexFunc(rest, func(n Naming) bool { return !k.span(n).equal(ids.Span) })
	longer := slices.IndexFunc(rest, func(n Naming) bool { return len(k.span(n)[0]) > len(ids.Span[0]) })
	ids.Key, ids.Clash = k.span(nil), Clash{Thing: k.thing, Next: rest[other], Flags: message.Saved{Message: k.span(rest[longer]).Flags()}}
	return ids
}

// tellsApart reports whether each ID in the sample has one value of the key.
func (t *Table) tellsApart(ids, key Span, bipartite bool) bool {
	keys := map[string]string{}
	for end := range ids {
		if bipartite {
			clear(keys)
		}
		for row := range t.profile(ids[end][0]).cells {
			id, full := t.joined(ids[end], row), t.joined(key[end], row)
			if before, seen := keys[id]; seen && before != full && id != "" {
				return false
			}
			keys[id] = full
		}
	}
	return true
}

// joined returns what some columns hold in one row of the sample.
func (t *Table) joined(columns []int, row int) string {
	cells := make([]string, len(columns))
	for i, column := range columns {
		cells[i] = t.profile(column).cells[row]
	}
	return strings.Join(cells, "\x00")
}
