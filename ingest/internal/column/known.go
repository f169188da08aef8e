package column

import (
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/textio"
)

// layout is a kind of table in which it takes several columns to identify a node.
type layout struct {
	thing string      // what a node is
	sides [][2]string // what the headings add for the two ends
	key   []field     // all that tells two nodes apart, in the order of a joined ID
	// shorter are the IDs that mostly do as well as the whole key, shortest first.
	shorter []Naming
	weights []string // plain headings
	// advisory is set where a repeated ID need not be a fault, so that it only earns a warning.
	advisory bool
}

// field is one column of a key, at each end.
type field struct {
	role     string
	stems    []string // its plain headings, less the side
	main     bool     // the one that comes nearest to an ID by itself
	optional bool
	shared   bool // one column without a side may serve both ends
	anyStem  bool // under another heading, it is the next pair of columns
}

// Naming is the roles of the fields that make an ID. Stores record it, so the
// roles keep their spelling.
type Naming []string

var (
	oneTwo = [2]string{"1", "2"}
	ab     = [2]string{"a", "b"}

	// cooler's bg2, BEDPE, Juicer's loops, FitHiC's contacts and VCFtools' pairs of positions.
	loci = &layout{
		thing: "locus", sides: [][2]string{oneTwo, ab},
		key: []field{
			{role: "chromosome", stems: []string{"chrom", "chr", "chromosome"}, shared: true},
			{role: "start", stems: []string{"start", "pos", "position", "bp", "fragmentmid", "mid", "midpoint", "bin"}, main: true},
			{role: "end", stems: []string{"end", "stop"}, optional: true},
		},
		shorter: []Naming{{"chromosome", "start"}},
	}

	layouts = []*layout{
		// KING's .kin, .kin0, .seg and .con, PLINK 1's .genome, and PLINK 2's .kin0.
		{
			thing: "person", sides: [][2]string{oneTwo},
			key: []field{
				{role: "family", stems: []string{"fid"}, optional: true, shared: true},
				{role: "person", stems: []string{"iid", "id"}, main: true},
				{role: "sample", stems: []string{"sid"}, optional: true},
			},
			shorter: []Naming{{"person"}, {"family", "person"}},
			weights: []string{"kinship", "pihat", "propibd"},
		},
		// Splink's predictions. A setting renames unique_id.
		{
			thing: "record", sides: [][2]string{{"l", "r"}},
			key: []field{
				{role: "dataset", stems: []string{"sourcedataset"}},
				{role: "record", stems: []string{"uniqueid"}, main: true, anyStem: true},
			},
			shorter: []Naming{{"record"}},
		},
		// PLINK 1's .ld and PLINK 2's .vcor, where a variant without a name is called ".".
		{
			thing: "variant", sides: [][2]string{ab},
			key: []field{
				{role: "chromosome", stems: []string{"chr", "chrom"}},
				{role: "position", stems: []string{"bp", "pos"}},
				{role: "variant", stems: []string{"snp", "id"}, main: true},
			},
			shorter: []Naming{{"variant"}, {"chromosome", "position"}},
			weights: []string{"r2", "unphasedr2", "phasedr2"},
		},
		loci,
		// Knowledge graphs, where each type may have IDs of its own, or one node several types.
		{
			thing: "type of node", sides: slices.Concat(roles, sides), advisory: true,
			key: []field{
				{role: "type", stems: []string{"type"}},
				{role: "node", stems: []string{"id", ""}, main: true},
			},
		},
	}
)

// known is a layout as one table has it.
type known struct {
	*layout
	columns map[string]Pair // by role
	weighed bool            // it has the layout's column of weights
}

// span returns the columns of those roles that the table has, or of the whole key for nil.
func (k *known) span(naming Naming) (s Span) {
	for _, f := range k.key {
		if p, has := k.columns[f.role]; has && (naming == nil || slices.Contains(naming, f.role)) {
			s[0], s[1] = append(s[0], p.Source), append(s[1], p.Target)
		}
	}
	return s
}

// KnownKey returns the columns that identify the nodes, if a header is that of a
// program whose layout is known.
func KnownKey(header []string) (Span, bool) {
	if k := byHeadings(header); k != nil && !k.advisory {
		return k.span(nil), true
	}
	return Span{}, false
}

func byHeadings(header []string) *known {
	const narrowest = 3
	if len(header) < narrowest {
		return nil
	}
	names := make([]string, min(len(header), Widest))
	for i := range names {
		names[i] = Plain(header[i])
	}
	for _, l := range layouts {
		for _, side := range l.sides {
			if k := l.match(names, side); k != nil {
				return k
			}
		}
	}
	return nil
}

func (l *layout) match(names []string, side [2]string) *known {
	k, next := &known{layout: l, columns: map[string]Pair{}}, 0
	k.weighed = slices.ContainsFunc(names, func(name string) bool { return slices.Contains(l.weights, name) })
	for _, f := range l.key {
		if p, found := f.find(names, side, next); found {
			k.columns[f.role], next = p, p.Source+1
		} else if !f.optional {
			return nil
		}
	}
	if len(k.columns) < 2 && !k.weighed {
		return nil
	}
	return k
}

// find returns the field's columns. next is the column after the field before.
func (f *field) find(names []string, side [2]string, next int) (Pair, bool) {
	stems := slices.Clone(f.stems)
	for _, name := range names[next:] {
		if stem, isSource := strings.CutSuffix(name, side[0]); isSource && f.anyStem {
			stems = append(stems, stem)
		}
	}
	for _, stem := range stems {
		at := func(side string) int { return max(slices.Index(names, stem+side), slices.Index(names, side+stem)) }
		if p := (Pair{at(side[0]), at(side[1])}); !p.has(None) {
			return p, true
		}
		if i := at(""); f.shared && i != None {
			return Pair{i, i}, true
		}
	}
	return Pair{}, false
}

// recognise returns the table's layout, or nil. earlier is as for Identify.
func (t *Table) recognise(earlier Naming) *known {
	if k := byHeadings(t.header); k != nil {
		// Map software calls a row's own number FID, which is no family.
		if p, has := k.columns["family"]; has && p.Source == p.Target && !k.weighed && t.profile(p.Source).isKey() {
			return nil
		}
		return k
	}
	// bg2 and BEDPE need no header.
	k := &known{layout: loci, columns: map[string]Pair{"chromosome": {0, 3}, "start": {1, 4}, "end": {2, 5}}}
	if t.width >= 2*len(k.columns) && t.startsWithIntervals(earlier != nil && loci.has(earlier)) {
		return k
	}
	return nil
}

func (l *layout) has(naming Naming) bool {
	return !slices.ContainsFunc(naming, func(role string) bool {
		return !slices.ContainsFunc(l.key, func(f field) bool { return f.role == role })
	})
}

// startsWithIntervals reports whether the first six columns are a chromosome, a start
// and an end, twice over. Unless that is expected, it takes most rows to show it: by
// naming chromosomes, or by long intervals that are on one sequence or of one length.
func (t *Table) startsWithIntervals(expected bool) bool {
	first, firstAre := t.lengths(1)
	second, secondAre := t.lengths(4)
	if !firstAre || !secondAre {
		return false
	}
	areTimes := t.profile(1).inEpoch() && t.profile(4).inEpoch()
	a, b := t.both(Pair{0, 3})
	const long = 100
	signs := 0
	for i := range a.cells {
		named := strings.HasPrefix(strings.ToLower(a.cells[i]), "chr") && strings.HasPrefix(strings.ToLower(b.cells[i]), "chr")
		if named || !areTimes && min(first[i], second[i]) >= long && (a.cells[i] == b.cells[i] || first[i] == second[i]) {
			signs++
		}
	}
	return expected || 2*signs > len(a.cells)
}

// lengths returns how far each row reaches from one column to the next, if nearly all
// rows have whole numbers there that do not fall. Any other row has the length 0.
func (t *Table) lengths(start int) (lengths []uint64, areIntervals bool) {
	// A spreadsheet may have put them in groups of thousands.
	ungroup := strings.NewReplacer(",", "", " ", "", "'", "")
	from, to := t.both(Pair{start, start + 1})
	lengths, intervals := make([]uint64, len(from.cells)), 0
	for i := range lengths {
		x, isStart := textio.Uint([]byte(ungroup.Replace(from.cells[i])))
		y, isEnd := textio.Uint([]byte(ungroup.Replace(to.cells[i])))
		if isStart && isEnd && x <= y {
			lengths[i], intervals = y-x, intervals+1
		}
	}
	return lengths, intervals > 0 && float64(intervals) >= nearlyAll*float64(len(lengths))
}
