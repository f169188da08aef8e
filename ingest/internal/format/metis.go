package format

import (
	"bytes"
	"errors"
	"strconv"

	"github.com/cdbn/cdbn/internal/textio"
)

// metisHeader is the first line of a METIS file. Line i after it lists the
// neighbours of node i.
type metisHeader struct {
	nodes, edges uint64
	leading      uint64 // sizes and weights of the node, before its neighbours
	weights      bool   // each neighbour is followed by a weight
}

func parseMETISHeader(fields [][]byte) (h metisHeader, ok bool) {
	var numbers [4]uint64
	if len(fields) < 2 || len(fields) > len(numbers) {
		return h, false
	}
	for i, field := range fields {
		if numbers[i], ok = parseCount(field); !ok {
			return h, false
		}
	}
	code := numbers[2]
	sizes, nodeWeights, edgeWeights := code/100, code/10%10, code%10
	// The fourth number counts the weights of a node. METIS takes 0 for 1.
	h = metisHeader{numbers[0], numbers[1], sizes + nodeWeights*max(numbers[3], 1), edgeWeights == 1}
	return h, max(sizes, nodeWeights, edgeWeights) <= 1
}

func parseMETIS(f *File, e *emitter) error {
	s := newScanner(f, e)
	s.nextRow("%#")
	var fields [][]byte
	for len(fields) < 5 && s.peek() != '\n' && s.peek() != '%' {
		fields = append(fields, bytes.Clone(s.word()))
	}
	h, ok := parseMETISHeader(fields)
	switch {
	case !ok:
		return s.fail(errors.New("a METIS file starts with its numbers of nodes and edges, and optionally a code such as 011"))
	case e.weighted() && !h.weights:
		return s.fail(errNoWeights("the header declares none"))
	case h.weights && !e.weighted():
		f.noteIgnored("weights")
	}
	if err := checkDeclared(h.nodes, h.edges); err != nil {
		return s.fail(err)
	}
	var node, ends uint64 // ends counts a loop twice, like any other edge
	for s.nextLine() {
		if c := s.peek(); c == '%' || c == '\n' && node == h.nodes {
			continue
		}
		if node++; node > h.nodes {
			return s.failf("there are more than the %d nodes that the header declares", h.nodes)
		}
		n, err := h.row(s, e, node)
		if err != nil {
			return err
		}
		ends += n
	}
	switch {
	case ends/2 < h.edges:
		return s.fail(errCutShort(ends/2, h.edges, "edges"))
	case node+1 < h.nodes: // an editor may have trimmed one last empty line
		return s.fail(errCutShort(node, h.nodes, "nodes"))
	case s.err != nil:
		return s.err
	case ends/2 > h.edges:
		f.notef("%d edges listed, though the header declares %d", ends/2, h.edges)
	}
	if node < h.nodes {
		return e.node(strconv.AppendUint(nil, h.nodes, 10))
	}
	return nil
}

func (h metisHeader) row(s *scanner, e *emitter, node uint64) (ends uint64, err error) {
	for i := uint64(0); i < h.leading && (i > 0 || s.peek() != '\n'); i++ {
		if s.word() == nil {
			return 0, s.fail(errors.New("the node's own weights are missing"))
		}
	}
	for s.peek() != '\n' && s.peek() != '%' {
		neighbour, err := s.index(h.nodes)
		if err != nil {
			return 0, err
		}
		var weight float64
		if e.weighted() {
			if weight, err = s.weight(e); err != nil {
				return 0, err
			}
		} else if h.weights && s.word() == nil {
			return 0, s.fail(errNoWeight)
		}
		if ends++; neighbour == node {
			ends++
		}
		if err := e.numbered(node, neighbour, weight); err != nil {
			return 0, err
		}
	}
	if ends == 0 {
		e.u = strconv.AppendUint(e.u[:0], node, 10)
		return 0, e.node(e.u)
	}
	return ends, nil
}

// metisEvidence is how the start of a text fares when read as METIS.
type metisEvidence struct {
	headed bool // the first line can be a header
	ragged bool // unlike an edge list's, the rows differ in length
	// proven means that rows list each other as they must, and if the text is
	// whole that its counts are right.
	proven bool
}

func weighMETIS(head []byte, whole bool) (ev metisEvidence) {
	var rows [][][]byte
	for _, line := range splitLines(head, whole) {
		if fields := bytes.Fields(line); len(fields) == 0 && len(rows) > 0 || len(fields) > 0 && fields[0][0] != '%' {
			rows = append(rows, fields)
		}
	}
	if len(rows) == 0 {
		return ev
	}
	h, headed := parseMETISHeader(rows[0])
	if !headed {
		return ev
	}
	ev.headed, rows = true, rows[1:]
	for whole && uint64(len(rows)) > h.nodes && len(rows[len(rows)-1]) == 0 {
		rows = rows[:len(rows)-1]
	}
	width := 0
	for _, fields := range rows {
		ev.ragged = ev.ragged || len(fields) > 0 && width > 0 && len(fields) != width || len(fields) == 1
		width = max(width, len(fields))
	}
	arcs, ok := h.arcs(rows)
	mutual := 0
	for arc := range arcs {
		if arcs[[2]uint64{arc[1], arc[0]}] {
			mutual++
		} else if arc[1] <= uint64(len(rows)) {
			return ev
		}
	}
	const convincing = 20
	ev.proven = ok && (whole && uint64(len(rows)) == h.nodes && uint64(mutual) == 2*h.edges || !whole && mutual >= convincing)
	return ev
}

func (h metisHeader) arcs(rows [][][]byte) (arcs map[[2]uint64]bool, ok bool) {
	arcs = map[[2]uint64]bool{}
	step := 1
	if h.weights {
		step = 2
	}
	for i, fields := range rows {
		for j := int(min(h.leading, uint64(len(fields)))); j < len(fields); j += step {
			neighbour, ok := textio.Uint(fields[j])
			if !ok || neighbour == 0 || neighbour > h.nodes {
				return nil, false
			}
			arcs[[2]uint64{uint64(i + 1), neighbour}] = true
		}
	}
	return arcs, true
}
