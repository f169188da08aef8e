package format

import (
	"bytes"
	"cmp"
	"errors"
	"html"
	"regexp"
	"strings"
	"sync"

	"github.com/cdbn/cdbn/internal/textio"
)

// gmlFile is a GML file: nested lists of keys and values, one of them a graph.
type gmlFile struct {
	*scanner
	out     *emitter
	key     []byte
	weights bool // some edge has one
}

func parseGML(f *File, e *emitter) error {
	g := &gmlFile{scanner: newScanner(f, e), out: e}
	g.class['['], g.class[']'] = bracket, bracket
	g.nextLine()
	graphs := 0
	err := g.list(true, func(key string, _ []byte, opens bool) error {
		if key != "graph" || !opens {
			return g.skip(opens)
		}
		if graphs++; graphs > 1 {
			return g.fail(errSecondGraph)
		}
		return g.list(false, g.member)
	})
	if err == nil && graphs == 0 {
		err = g.fail(errors.New("there is no graph [ ... ] in this GML file"))
	}
	if g.weights && !e.weighted() {
		f.noteIgnored("weights")
	}
	e.noteNames()
	return err
}

// next moves to the next token, and returns its first byte or LF at the end.
func (g *gmlFile) next() byte {
	if c := g.peek(); c != '\n' && c != '#' {
		return c
	}
	if !g.nextRow("#") {
		return '\n'
	}
	return g.peek()
}

var errOpenList = errors.New("the file is cut short: a [ is never closed")

// list calls fn with each key of a list, with its value or else with the news that a
// list opens, which fn must read or skip.
func (g *gmlFile) list(top bool, fn func(key string, value []byte, opens bool) error) error {
	for {
		switch c := g.next(); {
		case c == '\n' && top:
			return g.err
		case c == '\n':
			return g.fail(errOpenList)
		case c == ']' && !top:
			g.word()
			return nil
		case c == '[' || c == ']' || c == '"':
			return g.failf("a key is missing before %q", c)
		}
		g.key = append(g.key[:0], g.word()...)
		c := g.next()
		switch c {
		case '\n':
			return g.fail(errOpenList)
		case ']':
			return g.failf("%s has no value", textio.Quote(g.key))
		}
		if err := fn(strings.ToLower(string(g.key)), g.id(true), c == '['); err != nil {
			return err
		}
	}
}

// skip passes over a list that has just opened, if one has.
func (g *gmlFile) skip(opens bool) error {
	for depth := 1; opens && depth > 0; g.id(true) {
		switch g.next() {
		case '\n':
			return g.fail(errOpenList)
		case '[':
			depth++
		case ']':
			depth--
		}
	}
	return nil
}

func (g *gmlFile) member(key string, _ []byte, opens bool) error {
	switch {
	case opens && key == "node":
		return g.node()
	case opens && key == "edge":
		return g.edge()
	}
	return g.skip(opens)
}

// values reads a list, and returns the values of the given keys or nil for each
// that it lacks. It adds the list's keys to seen, unless that is nil.
func (g *gmlFile) values(seen *attributeNames, keys ...string) (values [4][]byte, err error) {
	err = g.list(false, func(key string, value []byte, opens bool) error {
		if seen != nil && !opens {
			seen.add(key)
		}
		for i, wanted := range keys {
			if key == wanted && !opens {
				values[i] = unescape(value)
			}
		}
		return g.skip(opens)
	})
	return values, err
}

var entity = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`&#?\w+;`) })

// unescape returns a copy of text with entities such as &quot; replaced.
func unescape(text []byte) []byte {
	if bytes.IndexByte(text, '&') < 0 {
		return append([]byte{}, text...)
	}
	return entity().ReplaceAllFunc(text, func(name []byte) []byte { return []byte(html.UnescapeString(string(name))) })
}

func (g *gmlFile) node() error {
	line := g.line
	values, err := g.values(&g.out.attributes, "id", strings.ToLower(cmp.Or(g.out.file.options.NameAttribute, "label")))
	if err != nil {
		return err
	}
	return g.out.vertex(values[0], values[1], line)
}

func (g *gmlFile) edge() error {
	line := g.line
	keys := []string{"source", "target", "weight", "value"}
	if name := g.out.file.options.Weight; name != "" {
		keys = append(keys[:2], strings.ToLower(name))
	}
	values, err := g.values(nil, keys...)
	if err != nil {
		return err
	}
	if values[2] == nil {
		values[2] = values[3]
	}
	g.weights = g.weights || values[2] != nil
	return g.out.attributed(values[0], values[1], values[2], line)
}
