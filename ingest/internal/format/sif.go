package format

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// sifSeparator follows Cytoscape: if a file has a tab, its names may hold spaces.
func sifSeparator(head []byte, given textio.Separator) textio.Separator {
	if given != "" {
		return given
	} else if bytes.IndexByte(head, '\t') >= 0 {
		return textio.Tab
	}
	return textio.Blanks
}

// parseSIF reads Cytoscape's simple interaction format. A line is a node, or a
// node, a type of interaction and one or more targets. Some programs put a weight
// in the place of the type.
func parseSIF(f *File, e *emitter) error {
	head, _ := f.text.Head()
	sep := sifSeparator(head, f.options.Separator)
	if len(sep) > 1 {
		return textio.At(f.name, 0, errors.New("the separator of a SIF file must be one character"))
	}
	s := sifLines{newScanner(f, e), sep == textio.Blanks}
	s.class[' '] = ordinary
	s.class[sep[0]] = blank
	var node, kind []byte
	numbers, percentIDs := true, f.commentsStartWithHash()
	for skip := f.options.Header; s.nextRow(""); {
		mark := s.peek()
		node = append(node[:0], s.field()...)
		if mark != '"' && textio.IsComment(node, f.options.HashIDs || percentIDs && mark == '%') {
			if !textio.IsComment(node, true) && s.peek() != '\n' {
				e.tally.mark(hashRow, f.name, s.line, node)
			}
			continue
		} else if skip || len(node) == 0 {
			skip = skip && len(node) == 0
			continue
		}
		kind = append(kind[:0], s.field()...)
		numbers = numbers && (len(kind) == 0 || textio.IsNumber(kind))
		if err := s.interactions(e, node, kind); err != nil {
			return s.fail(err)
		}
	}
	switch {
	case e.weighted():
		f.notef("weights from the second column")
	case numbers && e.tally.Edges > 0:
		f.notef("the second column is ignored%s", message.Advicef(": --weighted reads weights from it"))
	default:
		f.notef("types of interaction are ignored")
	}
	return s.err
}

type sifLines struct {
	*scanner
	spaced bool // spaces separate fields
}

// field returns the line's next field that is not empty, or nil. SIF has no
// quoting, but R writes quotes around whole fields.
func (s sifLines) field() []byte {
	for s.peek() != '\n' {
		var field []byte
		if s.spaced {
			field = textio.Trim(s.id(false))
		} else if field = textio.Trim(s.inUTF8(s.word())); bytes.Count(field, []byte(`"`)) == 2 && field[0] == '"' && field[len(field)-1] == '"' {
			field = field[1 : len(field)-1]
		}
		if len(field) > 0 {
			return field
		}
	}
	return nil
}

// interactions reads the targets of a line.
func (s sifLines) interactions(e *emitter, node, kind []byte) error {
	if len(kind) == 0 {
		return e.source(node)
	}
	target := s.field()
	if target == nil && e.file.options.SkipIncomplete {
		e.tally.mark(incompleteRow, s.name, s.line, node)
		return nil
	} else if target == nil {
		return message.Errorf("%s has the interaction %s, but no target: --skip-incomplete skips such lines", textio.Quote(node), textio.Quote(kind))
	}
	var weight float64
	var err error
	if e.weighted() && !textio.IsMeasure(kind) {
		return errNoWeights(fmt.Sprintf("%s is a type of interaction and not a number", textio.Quote(kind)))
	} else if e.weighted() {
		weight, err = e.parseWeight(kind)
	}
	for ; target != nil && err == nil; target = s.field() {
		err = e.pair(node, target, weight)
	}
	return err
}

// detectSIF decides about a text by its name and its rows. Other tables are named
// .sif too, and a table with three columns could be many things.
func detectSIF(head []byte, lines []line, named bool, o *Options) (*Format, error) {
	if o.Source != "" || o.Target != "" || o.Weight != "" {
		return nil, nil
	}
	rows := textio.SplitRows(head, lines, textio.Splitter{Sep: sifSeparator(head, o.Separator)})
	sources, kinds, targets := map[string]bool{}, map[string]bool{}, map[string]bool{}
	widths := map[int]int{}
	for _, r := range rows {
		if widths[len(r.Fields)]++; len(r.Fields) < 3 {
			continue
		}
		sources[string(r.Fields[0])], kinds[string(r.Fields[1])] = true, true
		for _, target := range r.Fields[2:] {
			targets[string(target)] = true
		}
	}
	kindIsNode := shares(kinds, sources)
	_, headed := column.FindNamed(rows[0].Strings())
	scored := textio.Share(rows, func(r row) bool {
		return len(r.Fields) == 4 && textio.IsNumber(r.Fields[3]) && !textio.IsNumber(r.Fields[2])
	}) == 1
	switch {
	case len(kinds) == 0 || 2*widths[2] > len(rows) || headed && !o.NoHeader:
		return nil, nil
	case named && scored:
		return nil, message.Errorf("SIF has targets after the type of interaction, and these rows end in a number: " +
			"use --source-column 1 --target-column 3 if that is a score, or --format sif if it is a node")
	case named && (!kindIsNode || shares(targets, sources)):
		return sif, nil
	case !named && len(widths) > 1 && widths[2] == 0 && widths[3] < len(rows)-1 && 3*len(kinds) <= len(rows) && !kindIsNode && !shares(kinds, targets) && shares(targets, sources):
		return nil, message.Errorf("the rows look like SIF, with a type of interaction after the first node: use --format sif, " +
			"or --format adjlist if the second field is a node too")
	}
	return nil, nil
}

func shares(some, others map[string]bool) bool {
	for value := range some {
		if others[value] {
			return true
		}
	}
	return false
}
