package column

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/message"
)

// Choice is the columns of an edge. Any of them may be None.
type Choice struct {
	Pair   // one column of each end
	Weight int
	IDs    IDs // all the columns of each end
}

// Uses reports whether a column is one of the chosen.
func (c Choice) Uses(column int) bool {
	return c.has(column) || column == c.Weight || c.IDs.Has(column)
}

// Finding is the pair of columns that the evidence is for.
type Finding struct {
	Pair
	// Why says what speaks against the usual pair, if the values led to another.
	Why string
	// Warning is set if the usual pair is kept although another may be meant.
	Warning message.Message
}

// UnclearError reports evidence against the usual pair, without clear evidence
// for another.
type UnclearError struct {
	Why           string
	Usual, Likely Pair // Likely is Usual if there is no other candidate
	table         *Table
}

func (e *UnclearError) Error() string { return e.Message().Text }

// Message offers the flags for each pair.
func (e *UnclearError) Message() message.Message {
	if e.Likely == e.Usual {
		return message.Noticef("unclear-columns", "%s, and no two other columns look like nodes: choose the columns by name or number, as in %s", e.Why, e.Usual.Flags())
	}
	return message.Noticef("unclear-columns", "%s, so it is not clear which columns hold the nodes: use %s for columns %s and %s, or %s for columns %s and %s", e.Why,
		e.Likely.Flags(), e.table.Name(e.Likely.Source), e.table.Name(e.Likely.Target),
		e.Usual.Flags(), e.table.Name(e.Usual.Source), e.table.Name(e.Usual.Target))
}

// Flags returns the flags that choose the pair.
func (p Pair) Flags() message.Message { return p.Span().Flags() }

var errTooFew = message.Errorf("the source, the target and the weight need a column each: choose them with --source-column and --target-column")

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
	if min(given.Source, given.Target) == None || given.Source == given.Target || given.has(given.Weight) || given.IDs.Has(given.Weight) {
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

// search is the state of one call of Ends.
type search struct {
	*Table
	weight   int
	usual    Pair
	passOver func(column int) bool // is true of columns that are not to be candidates; may be nil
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

// byValues takes the pair with the best score, if its lead is clear.
func (s *search) byValues() (Finding, error) {
	own, never := s.link(s.usual), s.neverNodes(s.usual)
	// A usual column may belong with another, whose heading is its twin.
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
		if rows, likelier, found := s.RowIDs(s.usual, s.weight); found && never == "" && best.has(rows) {
			best.Pair = likelier // the rows' IDs may have the range of any column by chance
		}
		return Finding{Pair: s.usual}, &UnclearError{Why: why, Usual: s.usual, Likely: best.Pair, table: s.Table}
	}
	return Finding{Pair: best.Pair, Why: why}, nil
}

// warning returns what to say of a usual pair that is kept for want of a better one, if anything.
func (s *search) warning(why string, best Pair, lead int) message.Message {
	switch a, b := s.both(s.usual); {
	case s.countsRows(s.usual.Source) && a.filled > leastRows && !isTree(a, b) && best != s.usual && (lead >= -1 || s.link(best) > unlinked):
		return message.Textf("%s, and is read as nodes all the same: if it is an index, use %s", why, best.Flags())
	case (a.isConstant() || b.isConstant()) && a.filled >= manyRows && repeatsOften(a, b):
		return message.Textf("%s, so the first rows give a star: if that is not meant, choose the columns with --source-column and --target-column", why)
	}
	return message.Message{}
}

// areOfOneKind reports whether enough rows show two columns to be numbers of one
// range or names of one family. A few names in common show less: a film's actors
// and its director have those.
func (s *search) areOfOneKind(p Pair) bool {
	a, b := s.both(p)
	return a.filled >= someRows && s.link(p) >= alike && (a.kind == wholes || a.family() != "" && a.family() == b.family())
}
