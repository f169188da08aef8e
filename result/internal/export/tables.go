package export

import (
	"bytes"
	"context"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/result/internal/survey"
)

// table formats rows as RFC 4180 says. Each cell is appended with a separator after
// it, and endRow turns the last separator into a line break.
type table struct {
	*job
	separator   byte
	label, cell []byte // scratch
	guarded     string // the first name that was given an apostrophe
}

// writeTable writes the headings, and then the rows.
func (j *job) writeTable(headings []string, rows func(*table) error) error {
	t := &table{job: j, separator: ','}
	if j.opts.Tabs {
		t.separator = '\t'
	}
	if err := j.put([]byte(strings.Join(headings, string(t.separator)) + "\n")); err != nil {
		return err
	}
	if err := rows(t); err != nil {
		return err
	}
	if t.guarded != "" {
		j.Tracker.Noticef("names-escaped", "names that a spreadsheet would run as formulas, such as %s, now start with an apostrophe; --verbatim keeps them as they are",
			textio.Quote([]byte(t.guarded)))
	}
	return nil
}

var signedNumber = regexp.MustCompile(`^[-+](\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$`)

// isFormula reports whether a spreadsheet might run a cell. It ignores leading
// apostrophes, so =x and '=x both get one more, and stay different.
func isFormula(cell []byte) bool {
	rest := bytes.TrimLeftFunc(cell, func(r rune) bool { return r == '\'' || unicode.IsSpace(r) || unicode.IsControl(r) })
	first, _ := utf8.DecodeRune(rest)
	return strings.ContainsRune("=+-@＝＋－＠", first) && !signedNumber.Match(cell)
}

func appendQuoted(dst, text []byte) []byte {
	dst = append(dst, '"')
	for _, c := range text {
		if dst = append(dst, c); c == '"' {
			dst = append(dst, c)
		}
	}
	return append(dst, '"')
}

func (t *table) text(dst, cell []byte) []byte {
	if _, plain := textio.Uint(cell); plain {
		return append(append(dst, cell...), t.separator)
	}
	if !t.opts.Verbatim && isFormula(cell) {
		if t.guarded == "" {
			t.guarded = string(cell)
		}
		t.cell = append(append(t.cell[:0], '\''), cell...)
		cell = t.cell
	}
	// Spreadsheets also split at semicolons and tabs, and trim what is not quoted.
	if len(cell) == 0 || bytes.ContainsAny(cell, "\",;\t\r\n") || len(bytes.TrimSpace(cell)) < len(cell) {
		return append(appendQuoted(dst, cell), t.separator)
	}
	return append(append(dst, cell...), t.separator)
}

func (t *table) community(dst []byte, c uint32) []byte {
	t.label = t.AppendName(t.label[:0], c)
	return t.text(dst, t.label)
}

func (t *table) numbers(dst []byte, numbers ...float64) []byte {
	for _, n := range numbers {
		dst = append(appendNumber(dst, n), t.separator)
	}
	return dst
}

// appendNumber formats n so that it reads back exactly. Whole numbers get no exponent.
func appendNumber(dst []byte, n float64) []byte {
	if n == math.Trunc(n) && math.Abs(n) < 1<<53 {
		return strconv.AppendInt(dst, int64(n), 10)
	}
	return strconv.AppendFloat(dst, n, 'g', -1, 64)
}

func endRow(row []byte) []byte { return append(row[:len(row)-1], '\n') }

// nodeTable writes each node's name as both its Id and its Label.
func (j *job) nodeTable(ctx context.Context) error {
	if j.Graph.HasFileIDs() {
		j.Tracker.Noticef("gephi-ids", "Id has the nodes' labels, and Gephi knows these nodes by other IDs: --to gephi writes a table that it can join")
	}
	j.outcome.Rows = j.Nodes
	return j.writeTable([]string{"Id", "Label", "community"}, func(t *table) error {
		return j.EachID(ctx, "write", func(node uint32, id []byte) error {
			row := t.text(j.row, id)
			return j.put(endRow(t.community(append(row, row...), j.Of[node])))
		})
	})
}

func (j *job) boundary(ctx context.Context) error {
	headings := []string{"node", "community", "external_share", "internal_edges", "external_edges"}
	weighted := j.Graph.Weighted()
	if weighted {
		headings = append(headings, "internal_weight", "external_weight")
	}
	return j.writeTable(headings, func(t *table) error {
		return j.EachNamedTies(ctx, "write", func(node uint32, id []byte, ties survey.Ties) error {
			if !ties.Boundary() {
				return nil
			}
			j.outcome.Rows++
			row := t.community(t.text(j.row, id), j.Of[node])
			row = t.numbers(row, ties.OutsideShare(), float64(ties.Inside), float64(ties.Outside))
			if weighted {
				row = t.numbers(row, ties.InsideWeight, ties.OutsideWeight)
			}
			return j.put(endRow(row))
		})
	})
}

// figure is a number that describes each community, in a summary and in GraphML.
type figure struct {
	name, kind string // the kind is GraphML's
	of         func(c int) float64
}

func (j *job) figures(p *survey.Profiles) []figure {
	figures := []figure{
		{"size", "long", func(c int) float64 { return float64(p.Size[c]) }},
		{"boundary_nodes", "long", func(c int) float64 { return float64(p.Boundary[c]) }},
		{"internal_edges", "long", func(c int) float64 { internal, _ := p.Edges(c); return float64(internal) }},
		{"external_edges", "long", func(c int) float64 { _, external := p.Edges(c); return float64(external) }},
		{"density", "double", p.Density},
		{"conductance", "double", p.Conductance},
	}
	if j.Graph.Weighted() {
		figures = append(figures,
			figure{"internal_weight", "double", func(c int) float64 { return p.Internal[c] }},
			figure{"external_weight", "double", p.Cut})
	}
	return figures
}

// gatherHubs writes what row appends for each community, given its hub's ID.
func (j *job) gatherHubs(ctx context.Context, p *survey.Profiles, row func(dst []byte, c uint32, hub []byte) []byte) error {
	j.outcome.Rows = int64(j.Communities)
	return j.gather(ctx, func(dst []byte, node uint32, id []byte) []byte {
		if c := j.Of[node]; node == p.Hub[c] {
			return row(dst, c, id)
		}
		return dst
	})
}

func (j *job) summary(ctx context.Context) error {
	p, err := j.Profile(ctx, j.Communities, nil)
	if err != nil {
		return err
	}
	headings, figures := []string{"community"}, j.figures(p)
	for _, f := range figures {
		headings = append(headings, f.name)
	}
	return j.writeTable(append(headings, "best_connected"), func(t *table) error {
		return j.gatherHubs(ctx, p, func(row []byte, c uint32, hub []byte) []byte {
			row = t.community(row, c)
			for _, f := range figures {
				row = t.numbers(row, f.of(int(c)))
			}
			return endRow(t.text(row, hub))
		})
	})
}
