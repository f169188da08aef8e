package format

import (
	"errors"

	"github.com/cdbn/cdbn/internal/textio"
)

// parseDIMACS reads the colouring, shortest-path and flow formats, and the PACE
// variant whose edges have no letter before them.
func parseDIMACS(f *File, e *emitter) error {
	const comments = "c%#"
	s := newScanner(f, e)
	if !s.nextRow(comments) || string(s.word()) != "p" || s.word() == nil {
		return s.fail(errors.New("a DIMACS file starts with a line such as: p edge NODES EDGES"))
	}
	nodes, err := s.count("number of nodes")
	if err != nil {
		return err
	}
	declared, err := s.count("number of edges")
	if err != nil {
		return err
	}
	if err := checkDeclared(nodes, declared); err != nil {
		return s.fail(err)
	}
	var got uint64
	for extra := false; s.nextRow(comments); {
		if c := s.peek(); c-'0' > 9 {
			if kind := s.word(); len(kind) == 1 && (c == 'n' || c == 'v' || c == 'd' || c == 'x') {
				continue // about a node, or about how the graph was made
			} else if len(kind) != 1 || c != 'e' && c != 'a' {
				return s.failf("a DIMACS line cannot start with %s", textio.Quote(kind))
			}
		}
		u, v, weight, err := s.entry(nodes, nodes, e)
		if err == nil {
			err = e.numbered(u, v, weight)
		}
		if err != nil {
			return err
		}
		if got++; !extra && !e.weighted() && s.peek() != '\n' {
			extra = true
			f.noteIgnored("weights")
		}
	}
	// Some published files count each edge twice and list it once.
	if got < declared && 2*got != declared || s.err != nil {
		return s.fail(errCutShort(got, declared, "edges"))
	}
	if got != declared {
		f.notef("%d edges listed, though the header declares %d", got, declared)
	}
	return e.nodes("", 1, nodes)
}
