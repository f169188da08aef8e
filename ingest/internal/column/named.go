package column

import "slices"

// named returns the pair that the headings name, unless its values contradict them.
func (s *search) named() (Pair, bool) {
	all := slices.DeleteFunc(allNamed(s.header), func(n Named) bool { return n.has(s.weight) })
	if len(all) == 0 {
		return Pair{}, false
	}
	noAlternative := s.width <= 2 || s.width == 3 && len(all) == 1 && all[0].Same(s.usual)
	if noAlternative || all[0].isBeyondDoubt() {
		return all[0].Pair, true
	}
	all = slices.DeleteFunc(all, s.contradicted)
	for i, n := range all {
		if !slices.ContainsFunc(all[i+1:], func(later Named) bool { return s.givesWay(n, later) }) {
			return n.Pair, true
		}
	}
	return Pair{}, false
}

// mayBeRange reports whether the headings could also say where something begins and ends.
func (n Named) mayBeRange() bool { return n.role == "start" || n.role == "from" }

// isBeyondDoubt recognises headings such as src and dst, which mean nothing else.
func (n Named) isBeyondDoubt() bool { return n.role != "" && n.affix == "" && !n.mayBeRange() }

// givesWay reports whether a named pair only sorts the nodes of a later one into
// classes, as source_type and target_type do with source_id and target_id.
func (s *search) givesWay(n, later Named) bool {
	isClasses := isFlat(s.both(n.Pair)) || s.isCoarse(n.Pair) && namesNodes(later.Stem+later.affix)
	return isClasses && s.values(later.Pair) > s.values(n.Pair)
}

// contradicted reports whether a named pair holds something other than the ends.
func (s *search) contradicted(n Named) bool {
	a, b := s.both(n.Pair)
	switch {
	case a.filled == 0 || b.filled == 0:
		return false // the rows will be refused for lack of an endpoint
	case s.neverNodes(n.Pair) != "" && (n.Stem != "" || a.kind == times || s.link(n.Pair) < sharedNames):
		return true // started_at and ended_at
	case n.Same(s.usual) || s.neverNodes(s.usual) != "":
		return false
	case (isFlat(a, b) || s.isCoarse(n.Pair)) && n.Stem+n.affix != "" && s.link(s.usual) > unlinked && s.values(s.usual) > s.values(n.Pair):
		return true // taxon_id_a and taxon_id_b, after two columns of proteins
	case !n.mayBeRange() || namesNodes(n.affix) || n.overlaps(s.usual):
		return false
	case n.role == "start" && len(n.affix) == 1 && a.kind == wholes:
		return true // qstart and qend, in an alignment
	}
	// The years from and to, after two columns of people.
	return isInterval(a, b) && s.link(s.usual) >= strong && s.values(s.usual) != s.values(n.Pair)
}
