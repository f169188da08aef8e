package column

import (
	"slices"
	"strings"
	"unicode"
)

// roles name the two ends of an edge, likeliest first. A header may add the same
// to both, as in FromNodeId and ToNodeId.
var roles = [][2]string{
	{"source", "target"}, {"src", "dst"}, {"src", "dest"}, {"src", "tgt"}, {"src", "trg"}, {"src", "target"},
	{"source", "destination"}, {"source", "dest"}, {"from", "to"}, {"origin", "destination"}, {"origin", "dest"},
	{"sender", "receiver"}, {"sender", "recipient"}, {"follower", "followee"}, {"follower", "followed"},
	{"citing", "cited"}, {"ego", "alter"}, {"parent", "child"}, {"start", "end"}, {"head", "tail"}, {"subject", "object"},
}

// sides tell two columns of one kind apart, as in node_1 and node_2. The first
// few are also recognised when they run on from a node word, as in usera.
var sides = [][2]string{{"1", "2"}, {"0", "1"}, {"a", "b"}, {"i", "j"}, {"u", "v"}, {"x", "y"}, {"l", "r"}, {"left", "right"}, {"first", "second"}}

const runOnSides = 6

// nodeWords are what headers such as node_1,node_2 are made of. Other words prove
// nothing by themselves: BRCA1,BRCA2 is an edge.
var nodeWords = []string{
	"node", "vertex", "id", "user", "person", "name", "author", "actor", "character", "gene", "protein", "interactor",
	"item", "entity", "word", "account", "member", "player", "page", "paper", "col", "column", "var", "v", "n",
}

var (
	weightWords = []string{"weight", "weights", "edgeweight", "w", "value", "strength", "count", "score", "combinedscore"}
	indexWords  = []string{"", "unnamed0", "index", "id", "edgeid"}
	timeWords   = []string{"time", "timestamp", "ts", "date", "datetime", "year"}
	amountWords = []string{
		"n", "counts", "total", "sum", "amount", "quantity", "qty", "freq", "frequency", "size", "length", "len", "bytes",
		"duration", "distance", "depth", "price", "cost", "salary", "population",
	}
)

// Plain returns a heading's letters and digits in lower case.
func Plain(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

// Find returns the column with that heading, spelled exactly or plainly, or None.
func Find(header []string, heading string) int {
	if i := slices.Index(header, heading); i >= 0 {
		return i
	}
	return slices.IndexFunc(header, func(h string) bool { return Plain(heading) != "" && Plain(h) == Plain(heading) })
}

// parts cuts a heading into its words and numbers, in lower case: userId_2 has
// the parts user, id and 2.
func parts(heading string) []string {
	var spaced strings.Builder
	last := ' '
	for _, r := range heading {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			r = ' '
		} else if unicode.IsDigit(r) != unicode.IsDigit(last) || unicode.IsUpper(r) && unicode.IsLower(last) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		last = r
	}
	return strings.Fields(spaced.String())
}

func hasPart(heading string, words ...string) bool {
	return slices.ContainsFunc(parts(heading), func(part string) bool { return slices.Contains(words, part) })
}

// untyped returns a plain heading without the type that Neo4j adds, as in weight:float.
func untyped(heading string) string {
	heading, _, _ = strings.Cut(heading, ":")
	return Plain(heading)
}

// IsWeight reports whether a heading is a usual word for a weight.
func IsWeight(heading string) bool { return slices.Contains(weightWords, untyped(heading)) }

// mentionsWeight also recognises headings such as match_weight.
func mentionsWeight(heading string) bool {
	return IsWeight(heading) || hasPart(heading, "weight", "score", "count", "strength")
}

// namesAmount recognises the heading of a column that counts or measures something.
func namesAmount(heading string) bool {
	return mentionsWeight(heading) || hasPart(heading, amountWords...)
}

func mentionsID(heading string) bool { return hasPart(heading, "id", "index", "idx") }

// differInOnePart returns the part in which two headings differ, and the rest.
func differInOnePart(first, second string) (ends [2]string, stem string, ok bool) {
	a, b := parts(first), parts(second)
	if len(a) != len(b) {
		return ends, "", false
	}
	for i := range a {
		if a[i] == b[i] {
			stem += a[i]
		} else if ok {
			return ends, "", false
		} else {
			ends, ok = [2]string{a[i], b[i]}, true
		}
	}
	return ends, stem, ok
}

// twinStem returns what two headings have in common, if they differ only in
// their side, as x_id and y_id or "Interactor A" and "Interactor B" do.
func twinStem(first, second string) (stem string, ok bool) {
	ends, stem, ok := differInOnePart(first, second)
	return stem, ok && (stem != "" || ends[0] > "9") && inEitherOrder(sides, ends)
}

func inEitherOrder(list [][2]string, ends [2]string) bool {
	return slices.Contains(list, ends) || slices.Contains(list, [2]string{ends[1], ends[0]})
}

// Twins returns the first two columns whose headings differ only in their side,
// and what the headings have in common.
func Twins(header []string) (p Pair, stem string, ok bool) {
	header = header[:min(len(header), Widest)]
	for i := range header {
		for j := i + 1; j < len(header); j++ {
			if stem, ok := twinStem(header[i], header[j]); ok && stem != "" {
				return Pair{i, j}, stem, true
			}
		}
	}
	return p, "", false
}

// Named is two columns whose headings say that they hold the ends of edges.
type Named struct {
	Pair
	Stem    string // of headings such as node_1; "" for roles such as source
	Certain bool   // no graph has an edge so named
	Usual   bool   // few graphs have

	role  string // of the source, if Stem is ""
	affix string // what the headings add to their roles
}

// FindNamed returns the likeliest pair that a header names.
func FindNamed(header []string) (Named, bool) {
	if all := allNamed(header); len(all) > 0 {
		return all[0], true
	}
	return Named{}, false
}

// allNamed returns the pairs that a header names, likeliest first.
func allNamed(header []string) (all []Named) {
	const widest = 256 // keeps the search short on a row of an adjacency list
	names := make([]string, min(len(header), widest))
	for i := range names {
		names[i] = Plain(header[i])
	}
	for _, affixed := range []bool{false, true} {
		for n, words := range roles {
			for source, name := range names {
				before, after, found := strings.Cut(name, words[0])
				if !found || affixed != (name != words[0]) {
					continue
				}
				if target := slices.Index(names, before+words[1]+after); target >= 0 {
					all = append(all, Named{
						Pair: Pair{source, target}, Certain: n == 0, Usual: words[0] == "src" || words[0] == "from", role: words[0], affix: before + after,
					})
				}
			}
		}
	}
	for _, ends := range sides[:runOnSides] {
		for source, name := range names {
			stem, found := strings.CutSuffix(name, ends[0])
			if !found || !namesNodes(stem) || len(stem) <= 2 && ends[0] > "9" {
				continue
			}
			if target := slices.Index(names, stem+ends[1]); target >= 0 {
				all = append(all, Named{Pair: Pair{source, target}, Stem: stem})
			}
		}
	}
	return all
}

// namesNodes reports whether a plain heading is one or two node words, or ends in id.
func namesNodes(stem string) bool {
	return slices.ContainsFunc(nodeWords, func(word string) bool {
		rest, found := strings.CutSuffix(stem, word)
		return found && (rest == "" || len(word) > 1 && (word == "id" || slices.Contains(nodeWords, rest)))
	})
}
