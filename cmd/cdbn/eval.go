package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/metrics"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/store"
)

// truthFlags are the flags of every command that reads a ground truth.
type truthFlags struct {
	Truth         string           `placeholder:"FILE" help:"Ground truth: node and label rows, CSV with a header, or one community a line."`
	TruthFormat   partition.Layout `default:"" enum:",rows,lines" placeholder:"F" help:"rows (node, label) or lines (one community a line), where the file does not show which."`
	TruthColumns  []string         `placeholder:"NODE,LABEL" help:"The truth's two columns, as headings or as numbers from 1."`
	TruthEncoding string           `placeholder:"NAME" help:"The truth's encoding, if it is not Unicode or Windows-1252."`
	Overlap       metrics.Overlap  `default:"smallest" enum:"smallest,largest,first,last,drop" placeholder:"RULE" help:"Which of a node's several true communities NMI, AMI and ARI use: ${enum} (default: ${default})."`
}

func (f truthFlags) options() partition.Truth {
	format := partition.Format{Layout: f.TruthFormat, Columns: f.TruthColumns, Encoding: f.TruthEncoding}
	return partition.Truth{Path: f.Truth, Format: format, Overlap: f.Overlap}
}

func (f truthFlags) check(result string) error {
	if result == "-" && f.Truth == "-" {
		return errors.New("the result and the truth cannot both be standard input")
	}
	if f.Truth == "" && (f.TruthFormat != "" || f.TruthColumns != nil || f.TruthEncoding != "") {
		return errors.New("--truth-format, --truth-columns and --truth-encoding go with --truth")
	}
	if _, err := textio.LookupEncoding(cmp.Or(f.TruthEncoding, "utf-8")); err != nil {
		return err
	}
	return checkColumns("truth", f.TruthFormat, f.TruthColumns)
}

// resultFormatFlags are the flags of every command that reads any tool's result.
type resultFormatFlags struct {
	ResultFormat  partition.Layout `default:"" enum:",rows,lines" placeholder:"F" help:"rows (node, label) or lines (one community a line), where the result does not show which."`
	ResultColumns []string         `placeholder:"NODE,LABEL" help:"The result's two columns, as headings or as numbers from 1."`
}

func (f resultFormatFlags) format() partition.Format {
	return partition.Format{Layout: f.ResultFormat, Columns: f.ResultColumns}
}

func (f resultFormatFlags) checkFormat() error {
	return checkColumns("result", f.ResultFormat, f.ResultColumns)
}

// asUsage blames the command line for a file that needs a flag to be read.
func asUsage(err error) error {
	if _, ambiguous := errors.AsType[*partition.AmbiguousError](err); ambiguous {
		return usageError{err}
	}
	return err
}

func checkColumns(file string, layout partition.Layout, columns []string) error {
	if columns != nil && (len(columns) != 2 || layout == partition.Lines) {
		return fmt.Errorf("--%s-columns takes two columns of a file of rows, such as id,group or 1,3", file)
	}
	return nil
}

type evalCommand struct {
	Result string `arg:"" help:"A result of cdbn run, or any other partition; - is standard input."`
	truthFlags
	Store   string `xor:"store" placeholder:"DIR" help:"The graph (default: the only store in this folder, if it matches)."`
	NoStore bool   `xor:"store" help:"Use no store, even if there is one here."`
	Partial bool   `help:"Accept a result whose nodes differ from the store's: those it lacks count as alone."`
	resultFormatFlags
}

func (c *evalCommand) Help() string {
	return `Against a truth: NMI, AMI, ARI and best-match F1, over the nodes that both files have. Against a store: modularity, coverage and conductance, weighted if the store is.

Examples:

  cdbn eval lfr.communities.tsv --truth lfr.truth
  cdbn eval dblp.communities.tsv --truth com-dblp.all.cmty.txt.gz --json
  cdbn eval leiden.csv --store dblp.cdbn`
}

func (c *evalCommand) Validate() error {
	return cmp.Or(c.check(c.Result), c.checkFormat())
}

func (c *evalCommand) Run(s *session) error {
	st, err := c.chooseStore(s)
	if err != nil {
		return err
	}
	if st == nil {
		return c.evaluate(s, nil)
	}
	defer st.Close()
	err = c.evaluate(s, st.Graph())
	mismatch, ok := errors.AsType[*partition.MismatchError](err)
	switch {
	case !ok:
		return err
	case c.Store == "" && c.Truth != "" && rereadable(c.Result):
		s.notice("scoring against the truth alone, since " + err.Error())
		return c.evaluate(s, nil)
	case mismatch.Missing.Count < st.Info().Nodes:
		return fmt.Errorf("%w; --partial scores it all the same, and --no-store leaves the graph out", err)
	default:
		return fmt.Errorf("%w; --no-store leaves the graph out", err)
	}
}

func rereadable(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// chooseStore returns nil where there is something to score without a store.
func (c *evalCommand) chooseStore(s *session) (*store.Store, error) {
	switch {
	case c.NoStore:
		return nil, nil
	case c.Store != "":
		return store.Open(c.Store)
	case len(storesHere()) == 0 && c.Truth == "":
		return nil, usagef("there is nothing to score against: give --truth FILE or --store DIR (--no-store shows just the sizes)")
	case len(storesHere()) == 0:
		return nil, nil
	}
	st, err := openStore("")
	if err != nil && c.Truth != "" {
		s.notice("scoring against the truth alone; for modularity give --store: " + err.Error())
		return nil, nil
	}
	return st, err
}

// evaluate scores the result, against g unless that is nil.
func (c *evalCommand) evaluate(s *session, g graph.Stored) error {
	tracker := progress.New(s.progress, nil)
	defer tracker.Close()
	tracker.Start(progress.Event{Phase: "read", Unit: "lines"})
	opts := partition.Options{
		Memory: s.budget, Partial: c.Partial, Truth: c.options(), OnLines: tracker.Add,
		Format: c.format(),
	}
	measureBytes := func(communities, workers int) int64 {
		return g.ReadBytes(workers) + metrics.MeasureBytes(communities, workers)
	}
	if g != nil {
		opts.After = func(communities int) int64 { return measureBytes(communities, 1) }
	}
	var arena mem.Arena
	defer arena.Free()
	p, err := partition.Load(s.ctx, c.Result, g, &arena, opts)
	if err != nil {
		return asUsage(err)
	}

	if p.Truth != nil && p.Truth.Alike != nil {
		s.notice(fmt.Sprintf("the truth's labels %q and %q look alike, and count as two communities", p.Truth.Alike[0], p.Truth.Alike[1]))
	}
	o := newEvalOutcome(c, p)
	if g != nil {
		workers := min(s.threads, g.Layout().Blocks())
		for workers > 1 && mem.Reserve()+p.Bytes+measureBytes(p.Communities, workers) > s.budget {
			workers--
		}
		tracker.Start(progress.Event{Phase: "measure", Unit: "arcs", Total: g.Layout().Arcs()})
		m, err := metrics.Measure(s.ctx, g, p.Partition, max(1, workers), &arena, tracker.Add)
		if err != nil {
			return err
		}
		o.graphOutcome = newGraphOutcome(g, p, m)
	}
	tracker.Close()
	return s.show(o, o.rows()...)
}

type evalOutcome struct {
	Result       string               `json:"result"`
	ResultReadAs partition.Reading    `json:"result_read_as"`
	Nodes        int64                `json:"nodes"`
	Communities  int                  `json:"communities"`
	Sizes        metrics.Distribution `json:"sizes"`
	*graphOutcome
	*truthOutcome
}

type graphOutcome struct {
	Store               string  `json:"store"`
	Weighted            bool    `json:"weighted"`
	Modularity          float64 `json:"modularity"`
	Coverage            float64 `json:"coverage"`
	Conductance         float64 `json:"conductance"`
	ConductanceByVolume float64 `json:"conductance_by_volume"`
	OnlyInStore         int64   `json:"only_in_store"`
	NotInStore          int64   `json:"not_in_store"`
}

type truthOutcome struct {
	Truth            string            `json:"truth"`
	TruthReadAs      partition.Reading `json:"truth_read_as"`
	TruthCommunities int64             `json:"truth_communities"`
	metrics.Agreement
	Overlap      metrics.Overlap `json:"overlap"`
	OnlyInResult int64           `json:"only_in_result"`
	OnlyInTruth  int64           `json:"only_in_truth"`

	onlyInTruthExample string
}

func newEvalOutcome(c *evalCommand, p *partition.Partition) evalOutcome {
	o := evalOutcome{Result: c.Result, ResultReadAs: p.Reading, Nodes: p.Nodes, Communities: p.Communities, Sizes: metrics.Distribute(p.Sizes)}
	if t := p.Truth; t != nil {
		o.truthOutcome = &truthOutcome{
			Truth: c.Truth, TruthReadAs: t.Reading, TruthCommunities: t.Communities, Agreement: t.Agreement, Overlap: c.Overlap,
			OnlyInResult: t.OnlyResult, OnlyInTruth: t.OnlyTruth.Count, onlyInTruthExample: t.OnlyTruth.First,
		}
	}
	return o
}

func newGraphOutcome(g graph.Stored, p *partition.Partition, m *metrics.Communities) *graphOutcome {
	o := &graphOutcome{
		Store: g.Dir(), Weighted: g.Weighted(), Modularity: m.Modularity(1), Coverage: m.Coverage(),
		OnlyInStore: p.Missing.Count, NotInStore: p.Unknown.Count,
	}
	o.Conductance, o.ConductanceByVolume = m.MeanConductance()
	return o
}

// fourPlaces spells a score, and never as -0.0000.
func fourPlaces(score float64) string {
	return strings.Replace(fmt.Sprintf("%.4f", score), "-0.0000", "0.0000", 1)
}

func readAs(path string, r partition.Reading) string {
	text := fmt.Sprintf("%s, read as %s", path, r)
	if r.Unlabelled > 0 {
		text += fmt.Sprintf("; rows without a label: %s", commas(r.Unlabelled))
	}
	return text
}

func (o evalOutcome) rows() []row {
	rows := []row{
		{"result", readAs(o.Result, o.ResultReadAs)},
		{"nodes", commas(o.Nodes)},
		{"communities", commas(o.Communities)},
		{"sizes", fmt.Sprintf("%s to %s, median %.10g, mean %.1f", commas(o.Sizes.Min), commas(o.Sizes.Max), o.Sizes.Median, o.Sizes.Mean)},
	}
	for _, bin := range o.Sizes.Histogram {
		name := "  " + commas(bin.From)
		if bin.To > bin.From {
			name += " to " + commas(bin.To)
		}
		share := 100 * float64(bin.Nodes) / float64(o.Nodes)
		rows = append(rows, row{name, fmt.Sprintf("%*s with %4.1f%% of the nodes", len(commas(o.Communities)), commas(bin.Communities), share)})
	}
	if o.graphOutcome != nil {
		rows = append(rows, o.graphOutcome.rows()...)
	}
	if o.truthOutcome != nil {
		rows = append(rows, o.truthOutcome.rows()...)
	}
	return rows
}

func (o *graphOutcome) rows() []row {
	name := o.Store
	if o.Weighted {
		name += ", weighted"
	}
	rows := []row{{"store", name}}
	if o.OnlyInStore+o.NotInStore > 0 {
		rows = append(rows, row{"unmatched", fmt.Sprintf("%s only in the store, each counted as alone; %s only in the result, left out", commas(o.OnlyInStore), commas(o.NotInStore))})
	}
	return append(rows,
		row{"modularity", fourPlaces(o.Modularity)},
		row{"coverage", fourPlaces(o.Coverage)},
		row{"conductance", fmt.Sprintf("%s on average, %s by volume", fourPlaces(o.Conductance), fourPlaces(o.ConductanceByVolume))})
}

func (o *truthOutcome) rows() []row {
	shared := fmt.Sprintf("%s; %s only in the result, %s only in the truth", commas(o.Shared), commas(o.OnlyInResult), commas(o.OnlyInTruth))
	if o.OnlyInTruth > 0 {
		shared += ", such as " + textio.Quote([]byte(o.onlyInTruthExample))
	}
	overlap := "none"
	if o.Overlapping > 0 {
		treatment := fmt.Sprintf("put each in its %s", o.Overlap)
		if o.Overlap == metrics.Drop {
			treatment = "leave them out"
		}
		overlap = fmt.Sprintf("%s nodes are in several communities: NMI, AMI and ARI %s, F1 keeps all", commas(o.Overlapping), treatment)
	}
	return []row{
		{"truth", readAs(o.Truth, o.TruthReadAs)},
		{"true communities", commas(o.TruthCommunities)},
		{"shared nodes", shared},
		{"overlap", overlap},
		{"NMI", fourPlaces(o.NMI)},
		{"AMI", fourPlaces(o.AMI)},
		{"ARI", fourPlaces(o.ARI)},
		{"F1", fourPlaces(o.F1)},
	}
}
