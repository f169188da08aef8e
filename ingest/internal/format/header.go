package format

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/cdbn/cdbn/internal/textio"
)

// endpointWords name the two ends of an edge, likeliest first. A header may add
// the same to both, as in FromNodeId and ToNodeId.
var endpointWords = [][2]string{
	{"source", "target"}, {"src", "dst"}, {"src", "dest"}, {"src", "tgt"}, {"src", "trg"}, {"src", "target"},
	{"source", "destination"}, {"source", "dest"}, {"from", "to"}, {"origin", "destination"}, {"origin", "dest"},
	{"sender", "receiver"}, {"sender", "recipient"}, {"follower", "followee"}, {"follower", "followed"},
	{"citing", "cited"}, {"ego", "alter"}, {"parent", "child"}, {"start", "end"}, {"head", "tail"},
}

// nodeWords are what headers such as node_1,node_2 are made of. Other words will
// not do: BRCA1,BRCA2 is an edge.
var nodeWords = []string{
	"node", "vertex", "id", "user", "person", "name", "author", "actor", "character", "gene", "protein", "interactor",
	"item", "entity", "word", "account", "member", "player", "page", "paper", "col", "column", "var", "v", "n",
}

var (
	weightWords = []string{"weight", "weights", "edgeweight", "w", "value", "strength", "count", "score", "combinedscore"}
	indexWords  = []string{"", "unnamed0", "index", "id", "edgeid"}
)

// plain returns a name's letters and digits in lower case.
func plain(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// pairing is two columns whose names say that they hold an edge's ends.
type pairing struct {
	source, target int
	stem           string // of names such as node_1; "" for words such as source
	certain        bool   // no graph has an edge so named
	usual          bool   // few graphs have
}

func findPairing(header []string) (pairing, bool) {
	const widest = 256 // keeps the search short on a row of an adjacency list
	names := make([]string, min(len(header), widest))
	for i := range names {
		names[i] = plain(header[i])
	}
	for _, affixed := range []bool{false, true} {
		for n, words := range endpointWords {
			for source, name := range names {
				before, after, found := strings.Cut(name, words[0])
				if target := slices.Index(names, before+words[1]+after); found && target >= 0 && affixed == (name != words[0]) {
					return pairing{source: source, target: target, certain: n == 0, usual: words[0] == "src" || words[0] == "from"}, true
				}
			}
		}
	}
	for _, ends := range [][2]string{{"1", "2"}, {"0", "1"}, {"a", "b"}, {"i", "j"}, {"u", "v"}, {"x", "y"}} {
		for source, name := range names {
			stem, found := strings.CutSuffix(name, ends[0])
			if target := slices.Index(names, stem+ends[1]); found && target >= 0 && namesNodes(stem, ends[0]) {
				return pairing{source: source, target: target, stem: stem}, true
			}
		}
	}
	return pairing{}, false
}

func namesNodes(stem, end string) bool {
	if len(stem) <= 2 && end > "9" {
		return false
	}
	return slices.ContainsFunc(nodeWords, func(word string) bool {
		rest, found := strings.CutSuffix(stem, word)
		return found && (rest == "" || len(word) > 1 && (word == "id" || slices.Contains(nodeWords, rest)))
	})
}

// recurs reports whether either of two columns of a row names a node of the body.
func recurs(r row, source, target int, body []row) bool {
	u, v := r.Field(source), r.Field(target)
	return slices.ContainsFunc(body, func(other row) bool {
		x, y := other.Field(source), other.Field(target)
		same := bytes.Equal(x, u) && bytes.Equal(y, v) // the header again
		return !same && (bytes.Equal(x, u) || bytes.Equal(x, v) || bytes.Equal(y, u) || bytes.Equal(y, v))
	})
}

// typed reports whether a row has only words where the body has numbers.
func typed(r row, body []row) bool {
	if len(body) == 0 || len(r.Fields) < 2 || slices.ContainsFunc(r.Fields, textio.IsMeasure) {
		return false
	}
	all := func(c int) bool {
		return textio.Share(body, func(b row) bool { return textio.IsMeasure(b.Field(c)) || bytes.Equal(b.Field(c), r.Field(c)) }) == 1 &&
			slices.ContainsFunc(body, func(b row) bool { return textio.IsNumber(b.Field(c)) })
	}
	for c := 2; c < len(r.Fields); c++ {
		if all(c) && !recurs(r, 0, 1, body) {
			return true
		}
	}
	// One stray name among the numbers does not make the header an edge.
	return all(0) && all(1) || textio.Share(body, row.StartsWithNumbers) >= 0.9 && !recurs(r, 0, 1, body)
}

// fromPandas recognises the header of an index column, and columns with no names.
func fromPandas(r row, body []row) bool {
	if len(body) == 0 || len(r.Fields) < 2 {
		return false
	}
	if len(r.Fields) > 2 && len(r.Fields[0]) == 0 && textio.Share(body, func(b row) bool { return textio.IsNumber(b.Field(0)) }) == 1 {
		return !textio.IsNumber(r.Fields[1]) || string(r.Fields[1]) == "0" && string(r.Fields[2]) == "1"
	}
	return numbersColumns(r) && len(body) >= 5 && textio.Share(body, row.StartsWithNumbers) <= 0.1 && !recurs(r, 0, 1, body)
}

// numbersColumns reports whether a row is 0, 1 and so on.
func numbersColumns(r row) bool {
	for i, field := range r.Fields {
		if string(field) != strconv.Itoa(i) {
			return false
		}
	}
	return true
}

// isHeader reports whether r names the columns of the rows after it.
func (f *File) isHeader(r row, body []row) (bool, error) {
	names := r.Strings()
	for _, chosen := range []string{f.options.Source, f.options.Target, f.options.Weight} {
		if chosen != "" && !textio.IsNumber([]byte(chosen)) && findName(names, chosen) >= 0 {
			return true, nil
		}
	}
	p, paired := findPairing(names)
	switch {
	case p.certain, slices.Equal(names, f.options.Earlier), typed(r, body), fromPandas(r, body):
		return true, nil
	case !paired:
		return false, nil
	case p.stem != "":
		return (len(body) > 0 || p.stem == "node") && !slices.ContainsFunc(body, func(b row) bool {
			id := plain(string(b.Field(p.source)))
			return strings.HasPrefix(id, p.stem) && len(id) > len(p.stem) && !bytes.Equal(b.Text, r.Text) &&
				(textio.IsNumber([]byte(id[len(p.stem):])) || len(id) == len(p.stem)+1)
		}) && !recurs(r, p.source, p.target, body), nil
	case recurs(r, p.source, p.target, body):
		return false, fmt.Errorf("%s reads like a header, but its words are also nodes: say which with --header or --no-header", textio.Quote(r.Text))
	}
	return true, nil
}

// findHeader returns how many rows at the top are titles, and whether the next
// is a header.
func (f *File) findHeader(rows []row) (titles int, header bool, err error) {
	const mostTitles = 20
	if f.options.NoHeader || f.Format == konect {
		return 0, false, nil
	}
	width := textio.UsualWidth(rows)
	for i, r := range rows[:min(len(rows), mostTitles)] {
		// Above a plain header, a few rows are titles even if shaped like edges.
		p, paired := findPairing(r.Strings())
		evident := p.certain || i > titles && (p.usual && !recurs(r, p.source, p.target, rows) || paired && textio.Share(rows[i+1:], row.StartsWithNumbers) == 1)
		if evident && (i == titles || i <= 3) {
			return i, true, nil
		}
		if r.StartsWithNumbers() {
			break
		}
		// A header may name columns that most rows leave empty, or lack a name
		// for the first.
		if i == titles && len(r.Fields) != width && !paired && !f.namesChosen(r) {
			titles++
		}
	}
	if titles == len(rows) || titles == mostTitles {
		return 0, f.options.Header, nil
	}
	header, err = f.isHeader(rows[titles], rows[titles+1:])
	switch {
	case header, f.options.Header && !rows[titles].StartsWithNumbers() && len(rows[max(titles-1, 0)].Fields) < 2:
		return titles, true, nil
	case f.options.Header:
		return 0, true, nil
	case err != nil:
		return 0, false, textio.At(f.name, f.dialect.line+rows[titles].Number, err)
	case titles > 0 && textio.Share(rows[titles:], row.StartsWithNumbers) == 1 && !slices.ContainsFunc(rows[:titles], mayBeEdge):
		return titles, false, nil
	}
	return 0, false, nil
}

func (f *File) namesChosen(r row) bool {
	return f.options.Source != "" && !textio.IsNumber([]byte(f.options.Source)) && findName(r.Strings(), f.options.Source) >= 0
}

// mayBeEdge reports whether a row above numbers may be a faulty edge, not a title.
func mayBeEdge(r row) bool {
	return len(r.Fields) == 0 || textio.IsNumber(r.Field(0)) || len(r.Fields) <= 2 && textio.IsNumber(r.Field(1))
}

func findName(header []string, name string) int {
	if i := slices.Index(header, name); i >= 0 {
		return i
	}
	return slices.IndexFunc(header, func(h string) bool { return plain(name) != "" && plain(h) == plain(name) })
}
