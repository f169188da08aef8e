package main

import (
	"cmp"
	"fmt"
	"io"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	htmlreport "github.com/cdbn/cdbn/internal/report"
	"github.com/cdbn/cdbn/internal/survey"
)

type reportCommand struct {
	resultFlags
	truthFlags
}

func (c *reportCommand) Help() string {
	return `The page works offline and stays under 5 MB. It has the headline figures, the sizes, a map of the largest communities, and a table in which choosing one draws its core and its boundary.

Examples:

  cdbn report dblp.communities.tsv
  cdbn report lfr.communities.tsv --truth lfr.truth -o lfr.html`
}

func (c *reportCommand) Validate() error {
	return cmp.Or(c.check(c.Result), c.checkFormat())
}

type reportOutcome struct {
	derivedOutcome
	Listed int   `json:"listed"`
	Bytes  int64 `json:"bytes"`
}

func (c *reportCommand) Run(s *session) error {
	var done htmlreport.Outcome
	path, err := c.derive(s, ".html", func(w io.Writer, g graph.Stored, opts survey.Options) (err error) {
		opts.Truth = c.options()
		done, err = htmlreport.Write(s.ctx, w, g, htmlreport.Options{Options: opts, Title: stem(g.Dir()), Program: "cdbn " + release()})
		return err
	}, c.Truth)
	if err != nil {
		return err
	}
	o := reportOutcome{derivedOutcome: s.derived(done.Nodes, done.Communities, path), Listed: done.Listed, Bytes: done.Bytes}
	communities := commas(o.Communities)
	if o.Listed < o.Communities {
		communities += ", of which the page lists the largest " + commas(o.Listed)
	}
	return s.conclude(o, row{"communities", communities}, row{"report", fmt.Sprintf("%s (%s)", o.destination(), mem.Format(o.Bytes))})
}
