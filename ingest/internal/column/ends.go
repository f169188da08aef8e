package column

import (
	"errors"
	"fmt"
	"slices"
)

// Choice is the columns of an edge. Any of them may be None.
type Choice struct {
	Pair
	Weight int
}

// Uses reports whether a column is one of the chosen.
func (c Choice) Uses(column int) bool { return c.has(column) || column == c.Weight }

// Finding is the pair of columns that the evidence is for.
type Finding struct {
	Pair
	// Why says what speaks against the usual pair, if the values led to another.
	Why string
	// Doubt is not nil if the usual pair is kept although another may be meant.
	Doubt *UnclearError
}

// UnclearError reports evidence against the usual pair, without clear evidence
// for another.
type UnclearError struct {
	Why           string
	Usual, Likely Pair // Likely is Usual if there is no other candidate
	table         *Table
}

func (e *UnclearError) Error() string {
	if e.Likely == e.Usual {
		return fmt.Sprintf("%s, and no two other columns look like nodes: choose the columns by name or number, as in %s", e.Why, e.Usual.Flags())
	}
	return fmt.Sprintf("%s, so it is not clear which columns hold the nodes: use %s for columns %s and %s, or %s for columns %s and %s", e.Why,
		e.Likely.Flags(), e.table.Name(e.Likely.Source), e.table.Name(e.Likely.Target),
		e.Usual.Flags(), e.table.Name(e.Usual.Source), e.table.Name(e.Usual.Target))
}

// Flags returns the flags that choose the pair. They use numbers, which need no
// quoting in a shell.
func (p Pair) Flags() string {
	return fmt.Sprintf("--source-column %d --target-column %d", p.Source+1, p.Target+1)
}

var errTooFew = errors.New("the source, the target and the weight need a column each: choose them with --source-column and --target-column")

// index returns the column that the header calls an index of the rows, or None.
func (t *Table) index() int {
	first := Plain(t.heading(0))
	if len(t.header) > 2 && slices.Contains(indexWords, first) && (first != "id" || !IsWeight(t.header[2])) {
		return 0
	}
	return None
}

// Usual completes the ends that the user has given with the first columns, other
// than an index or a weight.
func (t *Table) Usual(given Choice) (Pair, error) {
	var order []int
	for _, weights := range []bool{false, true} {
		for i := range max(t.width, 2) {
			if heading := Plain(t.heading(i)); i != t.index() && heading != "weight" && weights == IsWeight(heading) {
				order = append(order, i)
			}
		}
	}
	for _, end := range []*int{&given.Source, &given.Target} {
		if i := slices.IndexFunc(order, func(i int) bool { return !given.Uses(i) }); *end == None && i >= 0 {
			*end = order[i]
		}
	}
	if min(given.Source, given.Target) == None || given.Source == given.Target || given.has(given.Weight) {
		return given.Pair, errTooFew
	}
	return given.Pair, nil
}

// Ends completes the ends that the user has given. The evidence is weighed
// against usual, which is taken if nothing speaks against it.
func (t *Table) Ends(given Choice, usual Pair) (Finding, error) {
	s := search{Table: t, weight: given.Weight, usual: usual}
	switch {
	case given.Source != None && given.Target != None:
		return Finding{Pair: given.Pair}, nil
	case given.Source != None:
		return Finding{Pair: Pair{given.Source, s.partner(given.Source)}}, nil
	case given.Target != None:
		return Finding{Pair: Pair{s.partner(given.Target), given.Target}}, nil
	}
	if p, ok := s.named(); ok {
		return Finding{Pair: p}, nil
	}
	if t.width <= 2 || t.width == 3 && s.weight != None || len(t.profile(usual.Source).cells) == 0 {
		return Finding{Pair: usual}, nil
	}
	return s.byValues()
}

// search is one look for the ends.
type search struct {
	*Table
	weight int
	usual  Pair
}

// partner returns the other end, given one.
func (s *search) partner(end int) int {
	for _, n := range allNamed(s.header) {
		if n.has(end) && !n.has(s.weight) {
			return n.other(end)
		}
	}
	best := s.usual.other(end)
	if s.width <= 2 {
		return best
	}
	for _, column := range s.candidates() {
		if l := s.link(Pair{end, column}); column != end && l >= sharedNames && s.link(Pair{end, best}) < min(l, strong) {
			best = column
		}
	}
	return best
}

// named returns the pair that the headings name, unless its values contradict them.
func (s *search) named() (Pair, bool) {
	all := slices.DeleteFunc(allNamed(s.header), func(n Named) bool { return n.has(s.weight) })
	if len(all) > 0 && (s.width <= 2 || all[0].Certain && all[0].affix == "" || len(all) == 1 && all[0].Same(s.usual) && s.width == 3) {
		return all[0].Pair, true
	}
	all = slices.DeleteFunc(all, s.contradicted)
	for i, n := range all {
		// source_type and target_type give way to source_id and target_id.
		flat := isFlat(s.both(n.Pair))
		if !flat && !s.isCoarse(n.Pair) || !slices.ContainsFunc(all[i+1:], func(later Named) bool {
			return s.values(later.Pair) > s.values(n.Pair) && (flat || namesNodes(later.Stem+later.affix))
		}) {
			return n.Pair, true
		}
	}
	return Pair{}, false
}

// contradicted reports whether a named pair holds something other than the ends:
// start and end may be times or positions, and taxon_id_a and taxon_id_b species.
func (s *search) contradicted(n Named) bool {
	a, b := s.both(n.Pair)
	if len(a.cells) == 0 {
		return false
	}
	if s.neverNodes(n.Pair) != "" && (n.Stem != "" || a.kind == times || s.link(n.Pair) < sharedNames) {
		return true
	}
	if n.Same(s.usual) || s.neverNodes(s.usual) != "" {
		return false
	}
	if isFlat(a, b) || s.isCoarse(n.Pair) {
		if (n.Stem != "" || n.affix != "") && s.link(s.usual) > unlinked && s.values(s.usual) > s.values(n.Pair) {
			return true
		}
	}
	if n.role != "start" && n.role != "from" || namesNodes(n.affix) || n.overlaps(s.usual) {
		return false
	}
	if n.role == "start" && n.affix != "" && a.kind == wholes && len(n.affix) == 1 {
		return true // qstart and qend, in an alignment
	}
	return isInterval(a, b) && s.link(s.usual) >= strong && s.values(s.usual) != s.values(n.Pair)
}

// values returns how many different values a pair has.
func (t *Table) values(p Pair) int {
	a, b := t.both(p)
	n := a.distinct()
	for value := range b.counts {
		if a.counts[value] == 0 {
			n++
		}
	}
	return n
}

// byValues takes the pair with the best score, if its lead is clear.
func (s *search) byValues() (Finding, error) {
	own, never := s.link(s.usual), s.neverNodes(s.usual)
	if own >= strong && never == "" && !s.isCoarse(s.usual) {
		return Finding{Pair: s.usual}, nil
	}
	usual, why := s.score(s.usual)
	best, second := s.rivals()
	lead := best.points - s.handicap(best.Pair) - usual
	isClear := best.points >= 0 && best.points-second.points >= clearOfOthers
	switch {
	case never != "" && own > unlinked && s.link(best.Pair) < alike:
		return Finding{Pair: s.usual}, nil // nodes may be called 2.1 or 3:16 after all
	case never != "":
		why = never
	case lead < 0 || lead == 0 && why == "" && !s.isNumberPair(best.Pair):
		if lead >= -1 && s.countsRows(s.usual.Source) && own < alike && len(s.profile(0).cells) > leastRows {
			return Finding{Pair: s.usual, Doubt: s.unclear(why, best.Pair)}, nil
		}
		return Finding{Pair: s.usual}, nil
	default:
		isClear = isClear && lead >= clearOfUsual && s.link(best.Pair) >= alike
	}
	if why == "" {
		why = fmt.Sprintf("columns %s and %s have little in common", s.Name(s.usual.Source), s.Name(s.usual.Target))
	}
	if !isClear {
		return Finding{Pair: s.usual}, s.unclear(why, best.Pair)
	}
	return Finding{Pair: best.Pair, Why: why}, nil
}

// isNumberPair reports whether enough rows show two columns of numbers to be alike.
// Names are alike more often, as a film's actors and its director are.
func (s *search) isNumberPair(p Pair) bool {
	c := s.profile(p.Source)
	return c.kind == wholes && c.filled >= someRows && s.link(p) >= alike
}

func (s *search) unclear(why string, likely Pair) *UnclearError {
	return &UnclearError{Why: why, Usual: s.usual, Likely: likely, table: s.Table}
}

// rival is a pair other than the usual one, with its score.
type rival struct {
	Pair
	points int
}

// rivals returns the two best pairs besides the usual one. Where there is no
// such pair, it returns the usual one with a hopeless score.
func (s *search) rivals() (best, second rival) {
	const hopeless = -100
	best, second = rival{s.usual, hopeless}, rival{s.usual, hopeless}
	columns := s.candidates()
	twins, hasTwins := s.bestTwins(columns)
	for n, i := range columns {
		for _, j := range columns[n+1:] {
			r := rival{Pair: Pair{i, j}}
			if r.Same(s.usual) || hasTwins && r.Pair != twins && (s.hasTwin(i) || s.hasTwin(j)) {
				continue
			}
			if r.points, _ = s.score(r.Pair); r.points > best.points {
				best, second = r, best
			} else if r.points > second.points {
				second = r
			}
		}
	}
	return best, second
}

// bestTwins chooses among pairs such as x_id and y_id, x_name and y_name, which
// all describe the same ends. It takes the first that has many values, unless a
// later pair of IDs has as many.
func (s *search) bestTwins(columns []int) (best Pair, found bool) {
	for n, i := range columns {
		for _, j := range columns[n+1:] {
			p := Pair{i, j}
			if !s.areTwins(p) || isFlat(s.both(p)) {
				continue
			}
			if !found || s.isCoarse(best) && s.values(p) > s.values(best) ||
				!s.profile(best.Source).isID && s.profile(i).isID && s.values(p) >= s.values(best) {
				best, found = p, true
			}
		}
	}
	return best, found
}

// candidates returns the columns that might hold nodes.
func (s *search) candidates() (columns []int) {
	for i := range min(s.width, Widest) {
		c := s.profile(i)
		isWeight := c.kind == wholes && mentionsWeight(s.heading(i))
		if i != s.weight && !isWeight && s.neverNode(i, i) == "" && 2*c.filled > len(c.cells) {
			columns = append(columns, i)
		}
	}
	return columns
}
