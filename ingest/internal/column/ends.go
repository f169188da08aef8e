package column

import (
	"errors"
	"fmt"
	"slices"
	"strings"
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
	// Warning is set if the usual pair is kept although another may be meant.
	Warning string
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

// isIndex reports whether the header calls a column an index of the rows. pandas
// adds another each time that a table is read and saved.
func (t *Table) isIndex(column int) bool {
	heading := Plain(t.heading(column))
	switch {
	case len(t.header) <= column+2:
		return false
	case column > 0:
		return (strings.HasPrefix(heading, "unnamed0") || heading == "index") && t.isIndex(column-1)
	}
	return slices.Contains(indexWords, heading) && (heading != "id" || !IsWeight(t.header[2]))
}

// Usual completes the ends that the user has given with the first columns, other
// than an index or a weight.
func (t *Table) Usual(given Choice) (Pair, error) {
	var order []int
	for _, weights := range []bool{false, true} {
		for i := range max(t.width, 2) {
			if heading := Plain(t.heading(i)); !t.isIndex(i) && heading != "weight" && weights == IsWeight(heading) {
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
	if a.filled == 0 || b.filled == 0 {
		return false // the rows will be refused for lack of an endpoint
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
	parted := own < sharedNames && !s.areTwins(s.usual) && (s.hasTwin(s.usual.Source) || s.hasTwin(s.usual.Target))
	if own >= strong && never == "" && !parted && !s.isCoarse(s.usual) {
		return Finding{Pair: s.usual}, nil
	}
	usual, why := s.score(s.usual)
	best, second := s.rivals()
	lead := best.points - s.handicap(best.Pair) - usual
	isClear := best.points >= 0 && best.rank-second.rank >= clearOfOthers
	switch {
	case never != "" && own > unlinked && (best.Pair == s.usual || s.link(best.Pair) < alike):
		return Finding{Pair: s.usual}, nil // nodes may be called 2.1 or 3:16 after all
	case never != "":
		why = never
	case lead < 0 || lead == 0 && why == "" && !s.areOfOneKind(best.Pair):
		return Finding{Pair: s.usual, Warning: s.warning(why, best.Pair, lead)}, nil
	default:
		isClear = isClear && lead >= clearOfUsual && s.link(best.Pair) >= alike
	}
	if why == "" {
		why = fmt.Sprintf("columns %s and %s have little in common", s.Name(s.usual.Source), s.Name(s.usual.Target))
	}
	if !isClear {
		return Finding{Pair: s.usual}, &UnclearError{Why: why, Usual: s.usual, Likely: best.Pair, table: s.Table}
	}
	return Finding{Pair: best.Pair, Why: why}, nil
}

// warning returns what to say of a usual pair that is kept for want of a better one, or "".
func (s *search) warning(why string, best Pair, lead int) string {
	switch a, b := s.both(s.usual); {
	case s.countsRows(s.usual.Source) && a.filled > leastRows && !isTree(a, b) && best != s.usual && (lead >= -1 || s.link(best) > unlinked):
		return fmt.Sprintf("%s, and is read as nodes all the same: if it is an index, use %s", why, best.Flags())
	case (a.isConstant() || b.isConstant()) && a.filled >= manyRows && repeatsOften(a, b):
		return why + ", so the first rows give a star: if that is not meant, choose the columns with --source-column and --target-column"
	}
	return ""
}

// areOfOneKind reports whether enough rows show two columns to be numbers of one
// range or names of one family. A few names in common show less: a film's actors
// and its director have those.
func (s *search) areOfOneKind(p Pair) bool {
	a, b := s.both(p)
	return a.filled >= someRows && s.link(p) >= alike && (a.kind == wholes || a.family() != "" && a.family() == b.family())
}

// rival is a pair other than the usual one, with its score.
type rival struct {
	Pair
	points int
	rank   int // the points, and more if the headings differ in one part; only rivals are compared by it
}

// rivals returns the two best pairs besides the usual one. Where there is no
// such pair, it returns the usual one with a hopeless score.
func (s *search) rivals() (best, second rival) {
	const hopeless = -100
	var all []rival
	columns := s.candidates()
	twins, hasTwins := s.bestTwins(columns)
	for n, i := range columns {
		for _, j := range columns[n+1:] {
			r := rival{Pair: Pair{i, j}}
			if r.Same(s.usual) || hasTwins && r.Pair != twins && (s.hasTwin(i) || s.hasTwin(j)) {
				continue
			}
			r.points, _ = s.score(r.Pair)
			r.rank = r.points
			if _, stem, akin := differInOnePart(s.heading(i), s.heading(j)); akin && stem != "" && (s.profile(i).isID && s.profile(j).isID || s.link(r.Pair) >= alike) {
				r.rank += clearOfOthers
			}
			all = append(all, r)
		}
	}
	slices.SortStableFunc(all, func(a, b rival) int { return b.rank - a.rank })
	for i := 1; i < len(all); i++ {
		// The ends' IDs and their names give the same graph, so the first of them stands for both.
		if s.giveSameGraph(all[0].Pair, all[i].Pair) {
			if all[i].Source < all[0].Source {
				all[0].Pair = all[i].Pair
			}
			all = slices.Delete(all, i, i+1)
			i--
		}
	}
	all = append(all, rival{s.usual, hopeless, hopeless}, rival{s.usual, hopeless, hopeless})
	return all[0], all[1]
}

func (t *Table) giveSameGraph(p, q Pair) bool {
	return !p.overlaps(q) && t.values(p) == t.values(q) && t.link(q) >= alike &&
		areOneToOne(t.profile(p.Source), t.profile(q.Source)) && areOneToOne(t.profile(p.Target), t.profile(q.Target))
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
				!s.profile(best.Source).isID && s.profile(i).isID && s.values(p) >= s.values(best) && (s.profile(best.Source).kind == names || s.values(p) > s.values(best)) {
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
		if i != s.weight && !isWeight && (!s.isIndex(i) || Plain(s.heading(i)) == "id") && s.neverNode(i, i) == "" && 2*c.filled > len(c.cells) {
			columns = append(columns, i)
		}
	}
	return columns
}
