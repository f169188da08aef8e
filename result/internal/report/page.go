package report

import (
	"bufio"
	"cmp"
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html"
	"io"
	"path/filepath"
	"strings"

	"github.com/cdbn/cdbn/internal/partition"
)

var (
	//go:embed page/page.html
	skeleton string
	//go:embed page/style.css
	style string
	//go:embed page/dom.js
	domScript string
	//go:embed page/layout.js
	layoutScript string
	//go:embed page/figures.js
	figuresScript string
	//go:embed page/app.js
	appScript string
)

// inline returns a style or script as a browser reads it, whatever line ends
// the files were checked out with, and its hash for the page's policy.
func inline(files ...string) (text, hash string) {
	text = "\n" + strings.ReplaceAll(strings.Join(files, "\n"), "\r\n", "\n")
	sum := sha256.Sum256([]byte(text))
	return text, "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}

// overview is the part of the page's data that is about the whole result.
type overview struct {
	Nodes       int64        `json:"nodes"`
	Communities int          `json:"communities"`
	Weighted    bool         `json:"weighted"`
	Sizes       [][2]int64   `json:"sizes"` // a size, and how many have it
	Mapped      int          `json:"mapped"`
	Links       [][4]float64 `json:"links"` // two mapped communities, edges, weight
	Best        int          `json:"best"`
}

// entry is the page's data about one listed community.
type entry struct {
	Label       string       `json:"label"`
	Size        uint32       `json:"size"`
	Boundary    uint32       `json:"boundary"`
	Internal    int64        `json:"internal"`
	External    int64        `json:"external"`
	Density     float32      `json:"density"`
	Conductance float32      `json:"conductance"`
	Near        [][3]float64 `json:"near"`  // a listed community, edges, weight
	Names       []clipped    `json:"names"` // of the drawn members
	Ties        []uint32     `json:"ties"`  // each drawn member's edges inside and outside
	Edges       []byte       `json:"edges"`
}

// clipped is a name that JSON holds as text.
type clipped []byte

func (c clipped) MarshalText() ([]byte, error) { return c, nil }

// detail is how much of the sample a page holds.
type detail struct {
	drawn   int  // members of each community, at most
	undrawn bool // whether the other members' names are there
}

func (d detail) less() detail {
	if d.undrawn {
		return detail{drawn: d.drawn}
	}
	return detail{drawn: d.drawn * 3 / 4}
}

// page is a sample between the text that comes before its data and after.
type page struct {
	*sample
	before, after string
	overview      overview
}

// newPage fills in the skeleton. It does without html/template, whose use of
// reflection keeps the linker from dropping any method of the whole program.
func newPage(s *sample, opts Options) *page {
	css, cssHash := inline(style)
	script, scriptHash := inline(`"use strict";`, domScript, layoutScript, figuresScript, appScript)
	result := "standard input"
	if opts.Result != "-" {
		result = clip(filepath.Base(opts.Result))
	}
	blanks := strings.NewReplacer(
		"{{policy}}", fmt.Sprintf("default-src 'none'; style-src %s; script-src %s; img-src data:; base-uri 'none'; form-action 'none'", cssHash, scriptHash),
		"{{style}}", css, "{{script}}", script,
		"{{title}}", escape(opts.Title), "{{result}}", escape(result), "{{program}}", escape(opts.Program),
		"{{graph}}", s.describeGraph(), "{{figures}}", s.headline(), "{{truth}}", s.truthSection(opts.Truth.Path),
	)
	before, after, _ := strings.Cut(skeleton, "{{data}}")
	p := &page{sample: s, before: blanks.Replace(before) + `{"overview":`, after: "]]}" + blanks.Replace(after), overview: overview{
		Nodes: s.Nodes, Communities: s.Communities, Weighted: s.Graph.Weighted(),
		Mapped: min(len(s.listed), mostMapped), Links: [][4]float64{}, Best: mostBest,
	}}
	for _, size := range partition.CountSizes(s.Sizes) {
		p.overview.Sizes = append(p.overview.Sizes, [2]int64{size.Size, size.Count})
	}
	for _, l := range s.mapLinks {
		p.overview.Links = append(p.overview.Links, [4]float64{float64(l.A), float64(l.B), float64(l.Edges), l.Weight})
	}
	return p
}

// escape makes a user's text fit for the page.
func escape(text string) string { return html.EscapeString(strings.ToValidUTF8(clip(text), "\uFFFD")) }

// entry fills e, whose slices it reuses, for community c.
func (p *page) entry(e *entry, c int, d detail) {
	listed := p.listed[c]
	drawn := listed.members[:min(len(listed.members), d.drawn)]
	*e = entry{
		Label: clip(p.Name(uint32(c))), Size: p.Sizes[c], Boundary: p.profiles.Boundary[c],
		Density: float32(p.profiles.Density(c)), Conductance: float32(p.profiles.Conductance(c)),
		Near: e.Near[:0], Names: e.Names[:0], Ties: e.Ties[:0], Edges: listed.edges[:edgeBytes(len(drawn))],
	}
	e.Internal, e.External = p.profiles.Edges(c)
	for _, l := range listed.neighbours {
		e.Near = append(e.Near, [3]float64{float64(l.B), float64(l.Edges), l.Weight})
	}
	for i, m := range drawn {
		e.Names, e.Ties = append(e.Names, p.names.get(c, i)), append(e.Ties, m.inside, m.outside)
	}
}

// meter counts what passes through it.
type meter struct {
	out   io.Writer
	bytes int64
}

func (m *meter) Write(text []byte) (int, error) {
	m.bytes += int64(len(text))
	return m.out.Write(text)
}

// render writes the page, or stops once it is too large. The data is
// {"overview": overview, "listed": [[entry, [undrawn names]...]...]}. JSON's
// escapes for < and > keep a name from ending the element that it is in.
//
// The data is encoded in small pieces and from reused slices: garbage of a
// page's size, made this fast, can outrun the collector and the budget.
func (p *page) render(w io.Writer, d detail) (int64, error) {
	const batch = 256
	m := &meter{out: w}
	out := bufio.NewWriterSize(m, 32<<10) // it keeps its first error for Flush
	encoder := json.NewEncoder(out)
	var err error
	put := func(text string, value any) {
		_, _ = out.WriteString(text)
		err = cmp.Or(err, encoder.Encode(value))
	}
	put(p.before, p.overview)
	e, opening := entry{Near: [][3]float64{}}, `,"listed":[[`
	for c := 0; c < len(p.listed) && m.bytes < MaxBytes; c++ {
		p.entry(&e, c, d)
		put(opening, &e)
		for i := len(e.Names); d.undrawn && i < int(e.Size); {
			for e.Names = e.Names[:0]; len(e.Names) < batch && i < int(e.Size); i++ {
				e.Names = append(e.Names, p.names.get(c, i))
			}
			put(",", &e.Names)
		}
		opening = "],["
	}
	_, _ = out.WriteString(p.after)
	err = cmp.Or(err, out.Flush())
	return m.bytes, err
}

// write writes the most detailed page that is small enough. With one member a
// community, any is: an entry then has under 1.6 kB, and the sizes under 1 MB.
func (p *page) write(ctx context.Context, w io.Writer) (int64, error) {
	d := detail{drawn: len(p.listed[0].members), undrawn: p.names.complete}
	for ; d.drawn > 1; d = d.less() {
		size, err := p.render(io.Discard, d)
		if err := cmp.Or(err, context.Cause(ctx)); err != nil {
			return 0, err
		}
		if size < MaxBytes {
			break
		}
	}
	return p.render(w, d)
}
