package format

import (
	"bytes"
	"cmp"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/numpy"
	"github.com/cdbn/cdbn/internal/parquet"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// TrimCompression returns a file name without endings such as .gz.
func TrimCompression(name string) string {
	for {
		ext := filepath.Ext(name)
		if !slices.Contains([]string{".gz", ".gzip", ".bgz", ".zst", ".zstd", ".bz2", ".xz", ".zip", ".snappy"}, strings.ToLower(ext)) {
			return name
		}
		name = strings.TrimSuffix(name, ext)
	}
}

// detectBinary returns the binary format of an input, or nil if it may be text.
func detectBinary(c *unpack.Content) *Format {
	head, _ := c.Head()
	switch _, arrays := numpy.AsArchive(c); {
	case parquet.Is(head):
		return parquetTable
	case arrays || numpy.Is(head):
		return numPy
	}
	return nil
}

// detect recognises a text by what it starts with, and then by its name. A name
// alone is not enough: edge lists go by all sorts.
func detect(t *textio.Text, o *Options) (*Format, error) {
	head, whole := t.Head()
	ext := strings.ToLower(filepath.Ext(TrimCompression(t.Name)))
	start := bytes.TrimSpace(head)
	if isJSON(start) {
		return detectJSON(t, o), nil
	}
	if f, err := detectMarkup(start, ext); f != nil || err != nil {
		return f, err
	}
	opening := words(start[:min(len(start), 256)])
	switch {
	case strings.HasPrefix(strings.TrimLeft(opening(0), "%"), "matrixmarket"):
		return matrixMarket, nil
	case konectKind(start[:min(len(start), 256)]) != "":
		return konect, nil
	}
	lines := dataLines(head, whole, false)
	if len(lines) == 0 {
		return cmp.Or(map[string]*Format{".mtx": matrixMarket, ".gml": gml, ".metis": metis}[ext], edges), nil
	}
	first := words(lines[0].Text)
	switch {
	case isPajek(lines):
		return pajek, nil
	case isDIMACS(lines):
		return dimacs, nil
	case isGML(head[lines[0].Start:]):
		return gml, nil
	case ext == ".adjlist" || ext == ".adj":
		return adjacency, nil
	case ext == ".mtx" && first(2) != "" && first(3) == "" && isSizeLine(lines):
		return matrixMarket, nil
	}
	if startsWithSize(lines) {
		if _, evident := findPHYLIPLayout(t); evident {
			return phylipMatrix, nil
		}
		head, whole = t.Head() // the look ahead has moved it
		lines = dataLines(head, whole, false)
	}
	if err := refuseSections(head, whole, lines, ext); err != nil {
		return nil, err
	}
	if f := detectMETIS(head, whole, lines, ext); f != edges {
		return f, nil
	}
	if len(lines) == sampleRows && !slices.ContainsFunc(lines, func(l line) bool { return !isNumberPair(l.Text) }) {
		return edges, nil // this spares the commonest file two more looks at its rows
	}
	f, err := detectSIF(head, lines, ext == ".sif", o)
	if f == nil && err == nil {
		f, err = detectDense(t, o)
	}
	return cmp.Or(f, edges), err
}

// isPajek allows a few lines of title above the first section.
func isPajek(lines []line) bool {
	for i, l := range lines[:min(len(lines), mostPajekTitles+1)] {
		word := words(l.Text)
		if word(0) == "*network" && i == 0 || word(0) == "*vertices" && (i == 0 || word(1) == "" || textio.IsNumber([]byte(word(1)))) {
			return true
		}
	}
	return false
}

// isNumberPair reports whether a line is two numbers with one character between them.
func isNumberPair(text []byte) bool {
	const digits = "0123456789"
	rest := bytes.TrimLeft(text, digits)
	return len(rest) > 1 && len(rest) < len(text) && len(bytes.TrimLeft(rest[1:], digits)) == 0
}

// words returns a function that gives the words of a text in lower case, and ""
// after the last.
func words(text []byte) func(i int) string {
	fields := bytes.Fields(text)
	return func(i int) string {
		if i >= len(fields) {
			return ""
		}
		return strings.ToLower(string(fields[i]))
	}
}

func detectMarkup(start []byte, ext string) (*Format, error) {
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	switch {
	case has("<") && bytes.Contains(start, []byte("<gexf")):
		return gexf, nil
	case has("<") && (bytes.Contains(start, []byte("<graphml")) || ext == ".graphml"):
		return graphML, nil
	case has("<?xml"):
		return nil, errors.New("this is XML, but neither GraphML nor GEXF")
	case ext == ".lgl" && has("# "):
		return nil, errors.New("this is LGL, which cannot be read: save the graph as NCOL, GML or GraphML")
	case ext == ".dl" && (has("DL") || has("dl")):
		return nil, errors.New("this is UCINET's DL, which cannot be read: " + saveAsReadable)
	case has("digraph "), has("strict graph "), has("strict digraph "), has("graph {"), ext == ".dot", ext == ".gv":
		if bytes.Contains(start, []byte("{")) {
			return nil, errors.New("this is Graphviz DOT, which cannot be read: convert it with gv2gml")
		}
	}
	return nil, nil
}

func isDIMACS(lines []line) bool {
	for _, l := range lines {
		if l.Text[0] != 'c' {
			word := words(l.Text)
			return word(0) == "p" && !textio.IsNumber([]byte(word(1))) && textio.IsNumber([]byte(word(2))) && textio.IsNumber([]byte(word(3))) && word(4) == ""
		}
	}
	return false
}

// isGML looks for "graph [" after at most a few lines such as "Creator".
func isGML(text []byte) bool {
	for range 8 {
		text = bytes.TrimSpace(text)
		if len(text) > 5 && bytes.EqualFold(text[:5], []byte("graph")) {
			rest := bytes.TrimSpace(text[5:])
			return bytes.HasPrefix(rest, []byte("["))
		}
		_, next := textio.LineEnd(text)
		text = text[next:]
	}
	return false
}

// isSizeLine reports whether the first line gives a matrix's size, as far as the
// entries after it can show.
func isSizeLine(lines []line) bool {
	size := words(lines[0].Text)
	for _, l := range lines[1:] {
		for i, entry := 0, words(l.Text); i < 2; i++ {
			most, _ := parseCount([]byte(size(i)))
			if n, _ := parseCount([]byte(entry(i))); n > most {
				return false
			}
		}
	}
	return true
}

func detectMETIS(head []byte, whole bool, lines []line, ext string) *Format {
	named := ext == ".graph" || ext == ".metis" || ext == ".chaco"
	// This spares the plain edge list a second look at its rows.
	if !named && !slices.ContainsFunc(lines, func(l line) bool { return len(bytes.Fields(l.Text)) != 2 }) {
		return edges
	}
	ev := weighMETIS(head, whole)
	if ext == ".metis" || ev.headed && (named && (ev.ragged || ev.proven) || ev.ragged && ev.proven) {
		return metis
	}
	return edges
}
