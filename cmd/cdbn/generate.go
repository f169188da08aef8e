package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/cdbn/cdbn/cmd/cdbn/internal/lfr"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/progress"
)

type generateCommand struct {
	LFR lfrCommand `cmd:"" name:"lfr" help:"Make an LFR benchmark graph, with its planted communities as truth."`
}

type lfrCommand struct {
	Nodes        int     `short:"n" default:"1000" placeholder:"N" help:"Number of nodes (default: ${default})."`
	AvgDegree    float64 `default:"15" placeholder:"K" help:"Average degree (default: ${default})."`
	MaxDegree    int     `default:"50" placeholder:"K" help:"Maximum degree (default: ${default})."`
	MinCommunity int     `default:"10" placeholder:"N" help:"Fewest nodes in a community (default: ${default})."`
	MaxCommunity int     `default:"50" placeholder:"N" help:"Most nodes in a community (default: ${default})."`
	Mixing       float64 `aliases:"mu" default:"0.3" placeholder:"MU" help:"Share of each node's edges that leave its community, also --mu (default: ${default})."`

	DegreeExponent float64 `default:"2" placeholder:"T" help:"Exponent of the power law of degrees (default: ${default})."`
	SizeExponent   float64 `default:"1" placeholder:"T" help:"Exponent of the power law of community sizes (default: ${default})."`
	Seed           uint64  `default:"1" placeholder:"N" help:"Seed of every random choice (default: ${default})."`

	Output string `short:"o" default:"lfr.txt" placeholder:"FILE" help:"Where the edges go; - prints them, and .gz compresses (default: ${default})."`
	Truth  string `placeholder:"FILE" help:"Where the truth goes (default: beside the edges, as NAME.truth)."`
}

func (c *lfrCommand) Help() string {
	return `The defaults are the parameters of the paper's graphs of 1,000 nodes. The second example has those of its Table II.

Examples:

  cdbn generate lfr --nodes 1000000 --mixing 0.5 -o big.txt
  cdbn generate lfr --nodes 5000 --max-degree 75 --min-community 20 --max-community 100`
}

func (c *lfrCommand) truthPath() string {
	name := strings.TrimSuffix(c.Output, ".gz")
	if name == "-" || strings.HasPrefix(name, "/dev/") {
		name = "lfr"
	}
	return cmp.Or(c.Truth, strings.TrimSuffix(name, filepath.Ext(name))+".truth")
}

func (c *lfrCommand) Validate() error {
	edges, _ := filepath.Abs(c.Output) // the two fail alike
	if truth, _ := filepath.Abs(c.truthPath()); edges == truth {
		return message.Errorf("the edges and the truth would go to the same place: change -o or --truth")
	}
	return nil
}

type lfrOutcome struct {
	lfr.Stats
	Seed   uint64 `json:"seed"`
	Output string `json:"output"`
	Truth  string `json:"truth"`
}

func (c *lfrCommand) Run(s *session) error {
	edges, err := s.createOutput(c.Output)
	if err != nil {
		return err
	}
	defer edges.discard()
	truth, err := s.createOutput(c.truthPath())
	if err != nil {
		return err
	}
	defer truth.discard()

	var arena mem.Arena
	defer arena.Free()
	g, err := lfr.Generate(s.ctx, lfr.Params{
		Nodes: c.Nodes, AvgDegree: c.AvgDegree, MaxDegree: c.MaxDegree, MinCommunity: c.MinCommunity, MaxCommunity: c.MaxCommunity,
		Mixing: c.Mixing, DegreeExponent: c.DegreeExponent, SizeExponent: c.SizeExponent, Seed: c.Seed,
	}, lfr.Options{Memory: s.budget, Threads: s.threads, Progress: s.progress}, &arena)
	if _, impossible := errors.AsType[lfr.ParamError](err); impossible {
		return usageError{err}
	} else if err != nil {
		return err
	}

	// Both are written before either replaces an older file, so that they stay a pair.
	s.progress(progress.Event{Phase: "write"})
	if err := writeByName(s.ctx, edges, c.Output, g.WriteEdges); err != nil {
		return err
	}
	if err := writeByName(s.ctx, truth, c.truthPath(), g.WriteTruth); err != nil {
		return err
	}
	if err := edges.publish(); err != nil {
		return err
	}
	if err := truth.publish(); err != nil {
		return err
	}
	if g.Isolated > 0 {
		s.noticef("isolated-nodes", "no edge could be made for %s of the nodes, so they are in the truth alone", commas(g.Isolated))
	}
	return s.conclude(lfrOutcome{g.Stats, c.Seed, c.Output, c.truthPath()},
		row{"nodes", commas(g.Nodes)},
		row{"edges", commas(g.Edges)},
		row{"degree", fmt.Sprintf("%.2f on average, at most %s", g.AvgDegree, commas(g.MaxDegree))},
		row{"communities", fmt.Sprintf("%s, of %s to %s nodes", commas(g.Communities), commas(g.MinCommunity), commas(g.MaxCommunity))},
		row{"mixing", fmt.Sprintf("%.4f", g.Mixing)},
		row{"graph", c.Output},
		row{"truth", c.truthPath()})
}

// writeByName compresses what is written if the name ends in .gz.
func writeByName(ctx context.Context, w io.Writer, name string, write func(context.Context, io.Writer) error) error {
	if !strings.HasSuffix(name, ".gz") {
		return write(ctx, w)
	}
	compressed := gzip.NewWriter(w)
	if err := write(ctx, compressed); err != nil {
		return err
	}
	return compressed.Close()
}
