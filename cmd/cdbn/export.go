package main

import (
	"cmp"
	"errors"
	"io"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/cdbn/cdbn/internal/export"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/survey"
)

// resultFlags are the arguments of a command that makes one file from a result
// and its store.
type resultFlags struct {
	Result string `arg:"" help:"A result of cdbn run, or any other partition of the store's nodes; - is standard input."`
	Store  string `placeholder:"DIR" help:"The graph (default: the only store in this folder)."`
	Output string `short:"o" placeholder:"FILE" help:"Where the file goes; - prints it (default: named after the result, in this folder)."`
	resultFormatFlags
}

// defaultPath always has ".communities" in it, which keeps it clear of a graph
// file of the same name and format.
func (f resultFlags) defaultPath(storeDir, extension string) string {
	name := filepath.Base(f.Result)
	if !rereadable(f.Result) {
		name = stem(storeDir)
	} else if end := strings.LastIndex(name, ".communities.tsv"); end >= 0 {
		name = name[:end]
	} else {
		name = strings.TrimSuffix(strings.TrimSuffix(name, filepath.Ext(name)), ".communities")
	}
	return name + ".communities" + extension
}

// derive publishes what write makes, and returns its path. It overwrites
// neither the result, the store, the store's sources nor the other inputs.
func (f resultFlags) derive(s *session, extension string, write func(io.Writer, graph.Stored, survey.Options) error, inputs ...string) (string, error) {
	st, err := openStore(f.Store)
	if err != nil {
		return "", err
	}
	defer st.Close()
	g := st.Graph()
	for _, source := range g.Facts().Origin.Sources {
		inputs = append(inputs, source.Path)
	}
	path := cmp.Or(f.Output, f.defaultPath(g.Dir(), extension))
	out, err := s.createOutput(path, append(inputs, f.Result, g.Dir())...)
	if err != nil {
		return "", err
	}
	defer out.discard()
	opts := survey.Options{Result: f.Result, Reading: f.format(), Memory: s.budget, Threads: s.threads, Progress: s.progress, Notice: s.notice}
	if err := write(out, g, opts); err != nil {
		return "", asUsage(err)
	}
	return path, out.publish()
}

// derivedOutcome is what every such command reports.
type derivedOutcome struct {
	Nodes       int64   `json:"nodes"`
	Communities int     `json:"communities"`
	Seconds     float64 `json:"seconds"`
	PeakMemory  int64   `json:"peak_memory_bytes"`
	Output      string  `json:"output"`
}

func (s *session) derived(nodes int64, communities int, path string) derivedOutcome {
	return derivedOutcome{Nodes: nodes, Communities: communities, Seconds: s.seconds(), PeakMemory: mem.Peak(), Output: path}
}

func (o derivedOutcome) destination() string {
	if o.Output == "-" {
		return "standard output"
	}
	return o.Output
}

type exportCommand struct {
	To export.Format `required:"" enum:"cmty,clu,csv,parquet,boundary,summary,graphml" placeholder:"F" help:"The format: ${enum}."`
	resultFlags
	Community *string `placeholder:"LABEL" help:"With graphml: write this community's subgraph."`
	Verbatim  bool    `help:"With csv, boundary or summary: put no apostrophe before names such as @ada or =1+1. Not safe in a spreadsheet."`
}

func (c *exportCommand) Help() string {
	return `Formats:

  cmty      one community a line, as in SNAP
  clu       a Pajek partition
  csv       Gephi's node table
  parquet   node and community
  boundary  each boundary node, and the share of its links that leave
  summary   a row for each community
  graphml   the graph of communities, or one community's subgraph

Examples:

  cdbn export dblp.communities.tsv --to csv
  cdbn export dblp.communities.tsv --to summary -o - | head
  cdbn export dblp.communities.tsv --to graphml --community 3`
}

func (c *exportCommand) Validate() error {
	switch {
	case c.To == "":
	case c.Community != nil && c.To != export.GraphML:
		return errors.New("--community goes with --to graphml")
	case c.Verbatim && !c.To.IsTable():
		return errors.New("--verbatim goes with --to csv, boundary or summary")
	}
	return c.checkFormat()
}

type exportOutcome struct {
	Format export.Format `json:"format"`
	Rows   int64         `json:"rows"`
	Edges  *int64        `json:"edges,omitempty"`
	derivedOutcome
}

func (c *exportCommand) Run(s *session) error {
	extension := c.To.Extension()
	if c.Community != nil {
		extension = "." + url.QueryEscape(*c.Community) + extension
	}
	var done export.Outcome
	path, err := c.derive(s, extension, func(w io.Writer, g graph.Stored, opts survey.Options) (err error) {
		done, err = export.Write(s.ctx, w, g, export.Options{
			Options: opts, Format: c.To, Community: c.Community, Verbatim: c.Verbatim,
			Tabs: strings.EqualFold(filepath.Ext(c.Output), ".tsv"),
		})
		return err
	})
	if err != nil {
		return err
	}
	o := exportOutcome{Format: c.To, Rows: done.Rows, derivedOutcome: s.derived(done.Nodes, done.Communities, path)}
	rows := []row{{"rows", commas(done.Rows)}}
	if c.To == export.GraphML {
		o.Edges, rows = &done.Edges, []row{{"nodes", commas(done.Rows)}, {"edges", commas(done.Edges)}}
	}
	return s.conclude(o, append(rows, row{string(c.To), o.destination()})...)
}
