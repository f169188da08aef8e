package main

import (
	"cmp"
	"io"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/result"
	"github.com/cdbn/cdbn/store"
)

type exportCommand struct {
	Result string        `arg:"" optional:"" help:"A result of cdbn run, or any other partition of the store's nodes; - is standard input. With edges, leave it out or name the store."`
	To     result.Format `required:"" enum:"cmty,clu,csv,gephi,parquet,boundary,summary,graphml,hierarchy,edges,memberships,profiles" placeholder:"F" help:"The format: ${enum}."`
	convertFlags
	Community *string `placeholder:"LABEL" help:"With graphml: write this community's subgraph."`
	Nodes     string  `placeholder:"FILE" help:"With profiles: a table about the nodes (CSV, TSV or Parquet) with their IDs in the first column."`
	Verbatim  bool    `help:"In a table: put no apostrophe or space before names such as @ada or =1+1. Not safe in a spreadsheet."`
}

func (c *exportCommand) Help() string {
	return `Formats:

  cmty         one community a line, as in SNAP
  clu          a Pajek partition
  csv          a node table: Id, Label and community
  gephi        a node table that Gephi joins to the graph's own file
  parquet      node and community
  boundary     each boundary node, and the share of its links that leave
  summary      a row for each community
  graphml      the graph of communities, or one community's subgraph
  hierarchy    a row for each community of each level, with its parent
  edges        the store's graph, each edge once; it needs no result
  memberships  the communities between which each boundary node lies
  profiles     what sets each community apart in the table of --nodes

Examples:

  cdbn export dblp.communities.tsv --to csv
  cdbn export dblp.communities.tsv --to summary -o - | head
  cdbn export dblp.communities.tsv --to graphml --community 3
  cdbn export dblp.communities.tsv --to csv --level 0
  cdbn export dblp.communities.tsv --to profiles --nodes authors.csv
  cdbn export dblp.cdbn --to edges -o edges.csv`
}

func (c *exportCommand) options() result.ExportOptions {
	return result.ExportOptions{Format: c.To, Community: c.Community, Nodes: c.Nodes, Verbatim: c.Verbatim, Tabs: strings.EqualFold(filepath.Ext(c.Output), ".tsv")}
}

func (c *exportCommand) Validate() error {
	if c.To == "" {
		return nil // the parser goes on to report the missing flag
	}
	if err := cmp.Or(c.options().Validate(), c.reading().Validate()); err != nil {
		return err
	}
	if c.Result == "" && c.To != result.Edges {
		return usagef("--to %s needs a result: name its file, such as NAME.communities.tsv", c.To)
	}
	return nil
}

type exportOutcome struct {
	Format result.Format `json:"format"`
	Rows   int64         `json:"rows"`
	Edges  *int64        `json:"edges,omitempty"`
	convertOutcome
}

// isMadeFrom reports whether dir is a store of the file or the folder at path.
func isMadeFrom(dir, path string) bool {
	st, err := store.Open(dir)
	if err != nil {
		return false
	}
	defer st.Close()
	path, err = filepath.Abs(path)
	return err == nil && slices.ContainsFunc(st.Graph().Facts().Origin.Sources, func(source graph.Source) bool {
		return source.Path == path || strings.HasPrefix(source.Path, path+string(filepath.Separator))
	})
}

func (c *exportCommand) Run(s *session) error {
	if c.To == result.Edges && c.Result != "" && !isGraphFile(c.Result) {
		if c.Store != "" {
			return usagef("name the store once: as the argument, or with --store")
		}
		c.Store, c.Result = c.Result, ""
	} else if dir := cmp.Or(c.Store, graphName(c.Result)+storeExt); c.To == result.Edges && c.Result != "" && isMadeFrom(dir, c.Result) {
		return usagef("%s is what %s was made from: with --to edges, name only the store", c.Result, dir)
	}
	extension := c.To.Extension()
	if c.Community != nil {
		extension = "." + url.QueryEscape(*c.Community) + extension
	}
	var done result.Exported
	path, err := c.convert(s, c.Result, extension, func(w io.Writer, r *result.Result, _ string) (err error) {
		done, err = r.Export(s.ctx, w, c.options())
		return err
	}, c.Nodes)
	if err != nil {
		return err
	}
	o := exportOutcome{Format: c.To, Rows: done.Rows, convertOutcome: s.converted(done.Nodes, done.Communities, path)}
	rows := []row{{"rows", commas(done.Rows)}}
	switch c.To {
	case result.Edges:
		o.Edges = &done.Edges
	case result.GraphML:
		o.Edges, rows = &done.Edges, []row{{"nodes", commas(done.Rows)}, {"edges", commas(done.Edges)}}
	}
	return s.conclude(o, append(rows, row{string(c.To), o.destination()})...)
}
