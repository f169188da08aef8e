package format

import (
	"bytes"
	"errors"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// pajekNet is a Pajek network: a *Vertices section, and then sections of edges.
type pajekNet struct {
	*scanner
	out       *emitter
	nodes     uint64
	firstMode uint64 // the nodes of a two-mode network's first side, or 0
	uncounted bool   // the header has no count, as Infomap allows, so the vertices are those with a line
	titles    int64  // lines above the header
	entries   uint64 // lines of any section

	listsVertices  bool // some vertex has a line
	listed         mem.Buffer[uint8]
	seen           []uint8 // a bit for each vertex that has a line; nil if none has, or if uncounted
	cells          uint64  // of the current *Matrix
	rows, declared uint64  // of the current section
	weights        bool    // some edge has one
}

func parsePajek(f *File, e *emitter) error {
	p := &pajekNet{scanner: newScanner(f, e), out: e}
	defer p.listed.Free()
	if err := p.header(); err != nil {
		return err
	}
	if p.titles > 0 {
		f.notef("%s of title skipped", Count(p.titles, "line"))
	}
	section, row := "*vertices", p.vertex
	for p.nextRow("%#") {
		if p.peek() != '*' {
			p.entries, p.rows = p.entries+1, p.rows+1
			if err := row(); err != nil {
				return err
			}
			continue
		}
		err := p.endSection(section)
		if section = strings.ToLower(string(p.word())); err == nil {
			row, err = p.section(section)
		}
		if err != nil {
			return err
		}
		if row == nil {
			break
		}
	}
	if err := p.endSection(section); err != nil || p.err != nil {
		return p.fail(err)
	}
	if e.weighted() && !p.weights && e.tally.Edges > 0 {
		return textio.At(f.name, e.tally.Marks[defaultWeight].Line, errNoWeights("no edge has one"))
	} else if p.weights && !e.weighted() {
		f.noteIgnored("weights")
	}
	return p.unlisted()
}

// mostPajekTitles is how many lines of any text may stand above *Vertices.
const mostPajekTitles = 20

func (p *pajekNet) header() (err error) {
	for titles := 0; titles <= mostPajekTitles && p.nextRow("%#"); titles++ {
		word := strings.ToLower(string(p.word()))
		if word == "*edges" || word == "*arcs" {
			break
		} else if word != "*vertices" {
			if word != "*network" {
				p.titles++
			}
			continue
		}
		if p.uncounted = p.peek() == '\n'; p.uncounted {
			return nil
		}
		if p.nodes, err = p.count("number of vertices"); err != nil {
			return err
		}
		if first, ok := parseCount(p.word()); ok && first < p.nodes {
			p.firstMode = first
		}
		return p.fail(checkDeclared(p.nodes, p.nodes))
	}
	return p.fail(errors.New("a Pajek file starts with a line such as: *Vertices 34"))
}

// section returns what reads the rows of a section, or nil where the network ends.
func (p *pajekNet) section(name string) (row func() error, err error) {
	p.cells, p.rows, p.declared = 0, 0, 0
	switch name {
	case "*edges", "*arcs", "*links":
		p.declared, _ = parseCount(p.word())
		return p.edge, nil
	case "*edgeslist", "*arcslist":
		return p.list, nil
	case "*matrix":
		return p.matrixRow, nil
	case "*partition", "*vector", "*permutation", "*cluster", "*hierarchy":
		for p.nextRow("%#") {
			if bytes.EqualFold(p.word(), []byte("*network")) {
				return p.section("*network")
			}
		}
		return nil, nil
	case "*network", "*vertices":
		return nil, p.fail(errors.New("a second network starts here: save the one to read by itself"))
	}
	return nil, p.failf("%s is not a Pajek section that can be read", textio.Quote([]byte(name)))
}

func (p *pajekNet) endSection(name string) error {
	if rows, columns := p.shape(); name == "*matrix" && p.cells < rows*columns {
		return p.fail(errCutShort(p.cells, rows*columns, "matrix entries"))
	} else if p.rows < p.declared {
		return p.fail(errCutShort(p.rows, p.declared, "edges"))
	}
	return nil
}

// index reads the number of a vertex.
func (p *pajekNet) index() (uint64, error) {
	if p.uncounted {
		return p.count("node number") // an edge's is checked against the vertex list later
	}
	return p.scanner.index(p.nodes)
}

func (p *pajekNet) vertex() error {
	i, err := p.index()
	if err != nil {
		return err
	}
	if p.listsVertices = true; p.uncounted {
		p.nodes++
	} else {
		if p.seen == nil {
			p.seen = p.listed.Take(int(p.nodes/8 + 1))
		}
		p.seen[i/8] |= 1 << (i % 8)
	}
	p.out.u = strconv.AppendUint(p.out.u[:0], i, 10)
	line := p.line
	return p.out.vertex(p.out.u, p.id(false), line)
}

// unlisted declares the vertices that have no line.
func (p *pajekNet) unlisted() error {
	if err := checkDeclared(p.nodes, p.entries); err != nil {
		return textio.At(p.name, 0, err)
	}
	if p.uncounted {
		return nil
	} else if p.seen == nil {
		return p.out.nodes("", 1, p.nodes)
	}
	for i := uint64(1); i <= p.nodes; i++ {
		if p.seen[i/8]&(1<<(i%8)) != 0 {
			continue
		}
		if p.out.tally.Edges == 0 {
			return p.fail(errCutShort(p.entries, p.nodes, "vertices"))
		}
		p.out.u = strconv.AppendUint(p.out.u[:0], i, 10)
		if err := p.out.vertex(p.out.u, nil, 1); err != nil {
			return err
		}
	}
	return nil
}

func (p *pajekNet) add(u, v uint64, weight float64) error {
	if p.listsVertices {
		p.out.edges.Lines = append(p.out.edges.Lines, uint64(p.line))
	}
	return p.out.numbered(u, v, weight)
}

// addPlain adds an edge with no weight of its own, which Pajek takes as 1.
func (p *pajekNet) addPlain(u, v uint64) error {
	if p.out.weighted() {
		p.out.u = strconv.AppendUint(append(strconv.AppendUint(p.out.u[:0], u, 10), ' '), v, 10)
		p.tally.mark(defaultWeight, p.name, p.line, p.out.u)
	}
	weight, _ := p.out.threshold().weigh(1) // which is fit for a weight
	return p.add(u, v, weight)
}

func (p *pajekNet) edge() error {
	u, err := p.index()
	if err != nil {
		return err
	}
	v, err := p.index()
	if err != nil {
		return err
	}
	// What follows may be a drawing attribute, such as "c Blue".
	token := p.word()
	if !textio.IsMeasure(token) {
		return p.addPlain(u, v)
	}
	p.weights = true
	var weight float64
	if p.out.weighted() {
		if weight, err = p.out.parseWeight(token); err != nil {
			return p.fail(err)
		}
	}
	return p.add(u, v, weight)
}

func (p *pajekNet) list() error {
	u, err := p.index()
	for err == nil && p.peek() != '\n' {
		var v uint64
		if v, err = p.index(); err == nil {
			err = p.addPlain(u, v)
		}
	}
	return err
}

func (p *pajekNet) shape() (rows, columns uint64) {
	if p.firstMode > 0 {
		return p.firstMode, p.nodes - p.firstMode
	}
	return p.nodes, p.nodes
}

func (p *pajekNet) matrixRow() error {
	rows, columns := p.shape()
	for ; p.peek() != '\n'; p.cells++ {
		if p.cells == rows*columns {
			return p.failf("the matrix has more than %d entries", p.cells)
		}
		weight, err := p.cell(p.out)
		if err == nil && p.out.isEdge(weight) {
			p.weights = p.weights || p.out.weighted() || weight != 1
			err = p.add(p.cells/columns+1, p.firstMode+p.cells%columns+1, weight)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
