package main

import (
	"cmp"
	"fmt"
	"io"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/result"
)

type reportCommand struct {
	Result string `arg:"" help:"A result of cdbn run, or any other partition of the store's nodes; - is standard input."`
	convertFlags
	Nodes string `placeholder:"FILE" help:"A table about the nodes (CSV, TSV or Parquet) with their IDs in the first column. The page names each community by what sets it apart."`
	truthFlags
}

func (c *reportCommand) Help() string {
	return `The page works offline and stays under 5 MB. It has the main figures, a chart of the sizes, a map of the largest communities, and a table. Choose a community to draw its members. If the result has levels, a chart shows them all, and a community opens into its parts.

A heading in the --nodes table can end in :category, :number or :name to say what its column holds.

Examples:

  cdbn report dblp.communities.tsv
  cdbn report dblp.communities.tsv --nodes authors.csv
  cdbn report lfr.communities.tsv --truth lfr.truth -o lfr.html`
}

func (c *reportCommand) Validate() error {
	return cmp.Or(c.truth().Validate(), c.reading().Validate())
}

type reportOutcome struct {
	convertOutcome
	Listed int   `json:"listed"`
	Bytes  int64 `json:"bytes"`
}

func (c *reportCommand) Run(s *session) error {
	var done result.Reported
	path, err := c.convert(s, c.Result, ".html", func(w io.Writer, r *result.Result, storeDir string) (err error) {
		done, err = r.Report(s.ctx, w, result.ReportOptions{Truth: c.truth(), Nodes: c.Nodes, Title: stem(storeDir), Program: "cdbn " + release()})
		return err
	}, c.Truth, c.Nodes)
	if err != nil {
		return err
	}
	o := reportOutcome{convertOutcome: s.converted(done.Nodes, done.Communities, path), Listed: done.Listed, Bytes: done.Bytes}
	communities := commas(o.Communities)
	if o.Listed < o.Communities {
		communities += ", of which the page lists the largest " + commas(o.Listed)
	}
	return s.conclude(o, row{"communities", communities}, row{"report", fmt.Sprintf("%s (%s)", o.destination(), mem.Format(o.Bytes))})
}
