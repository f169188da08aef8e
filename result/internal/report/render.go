package report

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"slices"
)

// overview is the part of the page's data that is about a whole level.
type overview struct {
	Nodes       int64        `json:"nodes"`
	Communities int          `json:"communities"`
	Weighted    bool         `json:"weighted"`
	Sizes       [][2]int64   `json:"sizes"` // a size, and how many have it
	Mapped      int          `json:"mapped"`
	Links       [][4]float64 `json:"links"` // two mapped communities, edges, weight
	Best        int          `json:"best"`
}

// figures are the numbers that describe one listed community.
type figures struct {
	Label       string  `json:"label"`
	Size        uint32  `json:"size"`
	Boundary    uint32  `json:"boundary"`
	Internal    int64   `json:"internal"`
	External    int64   `json:"external"`
	Density     float32 `json:"density"`
	Conductance float32 `json:"conductance"`
}

// entry is the page's data about one listed community.
type entry struct {
	figures
	Near  [][3]float64 `json:"near"`  // a listed community, edges, weight
	Names []clipped    `json:"names"` // of the drawn members
	Ties  []uint32     `json:"ties"`  // each drawn member's edges inside and outside
	Edges []byte       `json:"edges"`
	// Readable is like Names, and empty where the table about the nodes has no name.
	Readable []clipped `json:"readable,omitempty"`
	Values   []clipped `json:"values,omitempty"` // one for each fact
	Facts    []float64 `json:"facts,omitempty"`  // as from fact.appendNumbers
	*branch            // nil on a page without levels
}

// clipped is a name that JSON holds as text.
type clipped []byte

func (c clipped) MarshalText() ([]byte, error) { return c, nil }

// detail is how much of its samples a page holds.
type detail struct {
	undrawn bool // whether the names of members that are not drawn are there
	drawn   int  // members of each community, at most
	extra   int  // communities of each level beyond its largestLimit, at most
	facts   int  // of each community that is not on its level's map, at most; at 0 the readable names go too
}

// less returns the next lower detail, or d itself if there is none. The drawings
// shrink first, and the extra communities only once the drawings are small.
func (d detail) less() detail {
	if d.undrawn {
		d.undrawn = false
		return d
	}
	if d.drawn == 1 && d.extra == 0 {
		d.facts /= 2
	} else {
		d.facts = max(d.facts*3/4, min(d.facts, mostValues))
	}
	if d.drawn <= drawnEachExtra {
		d.extra = d.extra * 3 / 4
	}
	d.drawn = max(1, d.drawn*3/4)
	return d
}

// shrink lowers the page's detail until it is under MaxBytes, and reports whether it got there.
func (p *page) shrink(ctx context.Context) (fits bool, err error) {
	for {
		size, err := p.render(io.Discard)
		if err := cmp.Or(err, context.Cause(ctx)); err != nil {
			return false, err
		}
		if size < MaxBytes || p.detail.less() == p.detail {
			return size < MaxBytes, nil
		}
		p.detail = p.detail.less()
	}
}

// kept returns how many of a sample's communities the page holds.
func (p *page) kept(s *sample) int {
	return min(len(s.listed), largestLimit(s == p.main)+p.detail.extra)
}

// largestListed returns the n for which the page holds the n largest communities of a
// sample's level, and not the next.
func (p *page) largestListed(s *sample) int {
	if p.levels == nil {
		return p.kept(s)
	}
	held := make([]bool, p.kept(s)+1)
	for _, b := range s.branches[:p.kept(s)] {
		if int(b.Rank) < len(held) {
			held[b.Rank] = true
		}
	}
	return slices.Index(held, false)
}

// fill sets e, whose slices it reuses, to the entry of the sample's community c.
func (p *page) fill(e *entry, s *sample, c int) {
	listed := &s.listed[c]
	drawn := listed.members[:min(len(listed.members), p.detail.drawn)]
	*e = entry{
		figures: listed.figures, Near: e.Near[:0], Names: e.Names[:0], Ties: e.Ties[:0], Edges: listed.edges[:edgeBytes(len(drawn))],
		Readable: e.Readable[:0], Values: e.Values[:0], Facts: e.Facts[:0],
	}
	if s.facts != nil {
		for i := range min(len(s.facts[c]), factQuota(c, p.detail.facts)) {
			f := &s.facts[c][i]
			e.Values, e.Facts = append(e.Values, f.value[:f.size]), f.appendNumbers(e.Facts)
		}
	}
	if p.levels != nil {
		e.branch = &s.branches[c]
	}
	for _, l := range listed.neighbours {
		if int(l.B) < p.kept(s) {
			e.Near = append(e.Near, [3]float64{float64(l.B), float64(l.Edges), l.Weight})
		}
	}
	for i, m := range drawn {
		e.Names, e.Ties = append(e.Names, s.names.get(c, i)), append(e.Ties, m.inside, m.outside)
		if p.hasReadable(s) {
			e.Readable = append(e.Readable, s.readable.get(c, i))
		}
	}
}

func (p *page) hasReadable(s *sample) bool { return s.readable != nil && p.detail.facts > 0 }

// meter counts the bytes that pass through it.
type meter struct {
	out   io.Writer
	bytes int64
}

func (m *meter) Write(text []byte) (int, error) {
	m.bytes += int64(len(text))
	return m.out.Write(text)
}

// output writes text and JSON values, and keeps the first error.
type output struct {
	meter   *meter
	buffer  *bufio.Writer
	encoder *json.Encoder
	err     error
}

func (o *output) text(text string) { _, _ = o.buffer.WriteString(text) } // Flush reports an error

func (o *output) put(text string, value any) {
	o.text(text)
	o.err = cmp.Or(o.err, o.encoder.Encode(value))
}

// render writes the page, or stops once it is too large. JSON's escapes for < and >
// keep a name from ending the element that it is in.
//
// The data is an object with the main sample. A page with levels adds "levels", each
// of which has a sample too, unless it is the one that "main" points to.
func (p *page) render(w io.Writer) (int64, error) {
	o := &output{meter: &meter{out: w}}
	o.buffer = bufio.NewWriterSize(o.meter, 32<<10)
	o.encoder = json.NewEncoder(o.buffer)
	o.text(p.before + "{")
	p.renderSample(o, p.main)
	if p.table != nil {
		o.put(`,"table":`, p.table)
	}
	if p.levels != nil {
		o.put(`,"main":`, slices.Index(p.levels, p.main))
		o.put(`,"neighbours":`, mostNeighbours)
		opening := `,"levels":[`
		for _, s := range p.levels {
			o.put(opening+`{"number":`, s.level)
			o.put(`,"modularity":`, score(s.modularity))
			o.put(`,"largest":`, p.largestListed(s))
			o.put(`,"flag":`, p.levelFlag(s))
			if s != p.main {
				o.text(",")
				p.renderSample(o, s)
			}
			opening = "},"
		}
		o.text("}]")
	}
	o.text("}" + p.after)
	err := cmp.Or(o.err, o.buffer.Flush())
	return o.meter.bytes, err
}

// renderSample writes "overview": overview, "listed": [[entry, [undrawn names]...]...].
// If the entry has readable names, one follows each undrawn name.
//
// It encodes small pieces from reused slices. Encoding a whole page at once would make
// garbage faster than the collector frees it, and could pass the budget.
func (p *page) renderSample(o *output, s *sample) {
	const batch = 256
	o.put(`"overview":`, &s.overview)
	e, opening := entry{Near: [][3]float64{}}, `,"listed":[[`
	for c := 0; c < p.kept(s) && o.meter.bytes < MaxBytes; c++ {
		p.fill(&e, s, c)
		o.put(opening, &e)
		for i := len(e.Names); p.detail.undrawn && s.names.complete && i < int(e.Size); {
			for e.Names = e.Names[:0]; len(e.Names) < batch && i < int(e.Size); i++ {
				if e.Names = append(e.Names, s.names.get(c, i)); p.hasReadable(s) {
					e.Names = append(e.Names, s.readable.get(c, i))
				}
			}
			o.put(",", &e.Names)
		}
		opening = "],["
	}
	o.text("]]")
}
