package column

import "slices"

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
			if s.areAkin(r.Pair) {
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

// areAkin recognises pairs such as home_team and away_team, or user_id and item_id.
func (t *Table) areAkin(p Pair) bool {
	a, b := t.both(p)
	_, stem, ok := differInOnePart(t.heading(p.Source), t.heading(p.Target))
	return ok && stem != "" && (a.isID && b.isID || t.link(p) >= alike)
}

func (t *Table) giveSameGraph(p, q Pair) bool {
	return !p.overlaps(q) && t.values(p) == t.values(q) && t.link(q) >= alike &&
		areOneToOne(t.profile(p.Source), t.profile(q.Source)) && areOneToOne(t.profile(p.Target), t.profile(q.Target))
}

// bestTwins chooses among pairs such as x_id and y_id, x_name and y_name, which
// all describe the same ends.
func (s *search) bestTwins(columns []int) (best Pair, found bool) {
	for n, i := range columns {
		for _, j := range columns[n+1:] {
			p := Pair{i, j}
			if !s.areTwins(p) || isFlat(s.both(p)) {
				continue
			}
			if !found || s.areBetterTwins(p, best) {
				best, found = p, true
			}
		}
	}
	return best, found
}

// areBetterTwins reports whether later twins are to replace the first. They do if
// the first are only classes, or if they are IDs and tell the nodes apart better.
// IDs are also better than names that tell them apart equally well.
func (s *search) areBetterTwins(later, first Pair) bool {
	more := s.values(later) - s.values(first)
	f := s.profile(first.Source)
	onlyLaterAreIDs := s.profile(later.Source).isID && !f.isID
	return more > 0 && (s.isCoarse(first) || onlyLaterAreIDs) || more == 0 && onlyLaterAreIDs && f.kind == names
}

// candidates returns the columns that might hold nodes.
func (s *search) candidates() (columns []int) {
	for i := range min(s.width, Widest) {
		if s.passOver != nil && s.passOver(i) {
			continue
		}
		c := s.profile(i)
		isWeight := c.kind == wholes && mentionsWeight(s.heading(i))
		isIndex := s.isIndex(i) && Plain(s.heading(i)) != "id" // id may go with parent_id
		if i != s.weight && !isWeight && !isIndex && s.neverNode(i, i) == "" && 2*c.filled > len(c.cells) {
			columns = append(columns, i)
		}
	}
	return columns
}
