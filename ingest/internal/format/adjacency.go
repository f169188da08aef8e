package format

import (
	"bytes"
	"slices"

	"github.com/cdbn/cdbn/internal/textio"
)

// parseAdjacency reads lines that each hold a node and then its neighbours.
func parseAdjacency(f *File, e *emitter) error {
	if e.weighted() {
		return textio.At(f.name, 0, errNoWeights("this is an adjacency list"))
	}
	head, whole := f.text.Head()
	if isMultiline(splitRows(head, dataLines(head, whole, f.options.HashIDs), textio.Blanks)) {
		return textio.At(f.name, 0, errMultiline)
	}
	seps := adjacencySeparators(f)
	s := newScanner(f, e)
	s.class[' '] = ordinary
	for _, sep := range seps {
		s.class[sep] = blank
	}
	percentIDs := f.commentsStartWithHash() && string(seps) != betweenNumbers
	var node []byte
	for skip := f.options.Header; s.nextLine(); {
		quoted := s.peek() == '"'
		first := s.adjacent()
		switch {
		case first == nil:
			continue
		case !quoted && textio.IsComment(first, f.options.HashIDs || percentIDs && first[0] == '%'):
			if !textio.IsComment(first, true) && string(seps) != betweenNumbers {
				e.tally.mark(hashRow, f.name, s.line, first)
			}
			continue
		case skip:
			skip = false
			continue
		case !quoted && len(first) > 1:
			first = bytes.TrimSuffix(first, []byte(":"))
		}
		node = append(node[:0], first...)
		if err := s.neighbours(e, node); err != nil {
			return s.fail(err)
		}
	}
	return s.err
}

// adjacent returns the line's next ID, or nil at its end or at a comment.
func (s *scanner) adjacent() []byte {
	for s.peek() != '\n' {
		if s.peek() == ' ' {
			s.at++
			continue
		}
		quoted := s.peek() == '"'
		id := s.id(false)
		if !quoted {
			if id = bytes.TrimRight(id, " "); string(id) == "#" {
				return nil
			}
		}
		if len(id) > 0 && (quoted || string(id) != ":") {
			return id
		}
	}
	return nil
}

func (s *scanner) neighbours(e *emitter, node []byte) error {
	for alone := true; ; alone = false {
		neighbour := s.adjacent()
		if neighbour == nil && alone {
			return e.source(node)
		} else if neighbour == nil {
			return nil
		}
		if neighbour[0] == '-' {
			e.tally.markNegative(node, neighbour, s.name, s.line, slices.Concat(node, []byte(" "), neighbour))
		}
		if err := e.pair(node, neighbour, 0); err != nil {
			return err
		}
	}
}

const betweenNumbers = `,;| "[]`

// adjacencySeparators returns the bytes that separate IDs. Between numbers any
// will do, as in "1<TAB>2,3,4". Names may hold all but one.
func adjacencySeparators(f *File) []byte {
	if sep := f.options.Separator; sep != "" {
		return []byte(sep)
	}
	head, whole := f.text.Head()
	lines := dataLines(head, whole, f.options.HashIDs)
	numbers := true
	for i, line := range lines {
		numbers = numbers && (len(bytes.Trim(line.Text, "0123456789-:\t"+betweenNumbers)) == 0 || i == 0 && f.options.Header)
	}
	if numbers {
		return []byte(betweenNumbers)
	}
	sep := textio.ChooseSeparator(head, lines, nil)
	if inner := nameListSeparator(splitRows(head, lines, sep)); inner != 0 {
		return append([]byte(sep), inner)
	}
	return []byte(sep)
}
