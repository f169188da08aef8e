package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/result"
	"github.com/cdbn/cdbn/store"
)

type evalCommand struct {
	Result string `arg:"" help:"A result of cdbn run, or any other partition; - is standard input."`
	truthFlags
	Store   string `xor:"store" placeholder:"DIR" help:"The graph (default: the only store in this folder, if it matches)."`
	NoStore bool   `xor:"store" help:"Use no store, even if there is one here."`
	Partial bool   `help:"Accept a result whose nodes differ from the store's. Each node that it lacks counts as a community of one."`
	resultFlags
}

func (c *evalCommand) Help() string {
	return `Against a truth: NMI, AMI, ARI, best-match F1, and pairwise precision, recall and F1, over the nodes that both files have. Against a store: modularity, coverage and conductance, weighted if the store is.

Examples:

  cdbn eval lfr.communities.tsv --truth lfr.truth
  cdbn eval dblp.communities.tsv --truth com-dblp.all.cmty.txt.gz --json
  cdbn eval leiden.csv --store dblp.cdbn`
}

func (c *evalCommand) Validate() error {
	return cmp.Or(c.truth().Validate(), c.reading().Validate())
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
	err = c.evaluate(s, st)
	mismatch, ok := errors.AsType[*result.MismatchError](err)
	switch {
	case !ok:
		return err
	case c.Store == "" && c.Truth != "" && isRegularFile(c.Result):
		s.noticef("truth-alone", "scoring against the truth alone, since %v", err)
		return c.evaluate(s, nil)
	case mismatch.OnlyInStore < st.Info().Nodes:
		return message.Errorf("%w; --partial scores it all the same, and --no-store leaves the graph out", err)
	default:
		return message.Errorf("%w; --no-store leaves the graph out", err)
	}
}

// chooseStore opens the store to score against. It returns nil if the result is to be
// scored without one.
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
	if c.Truth == "" {
		return openFlaggedStore("")
	}
	st, err := openStore("")
	if err != nil {
		s.noticef("truth-alone", "scoring against the truth alone; for modularity give --store: %v", err)
		return nil, nil
	}
	return st, nil
}

// evaluate scores the result and prints the scores. st may be nil.
func (c *evalCommand) evaluate(s *session, st *store.Store) error {
	r, err := c.open(s, c.Result, st)
	if err != nil {
		return err
	}
	scores, err := r.Score(s.ctx, result.ScoreOptions{Truth: c.truth(), Partial: c.Partial})
	if err != nil {
		return asUsage(err)
	}
	o := evalOutcome{Result: c.Result, ReadAs: scores.ReadAs, Nodes: scores.Nodes, Communities: scores.Communities, Sizes: scores.Sizes}
	if scores.Graph != nil {
		o.graphOutcome = &graphOutcome{st.Graph().Dir(), *scores.Graph}
	}
	if scores.Truth != nil {
		o.truthOutcome = &truthOutcome{c.Truth, *scores.Truth}
	}
	return s.show(o, o.rows()...)
}

// evalOutcome is result.Scores with the paths added, and every key at the top level.
type evalOutcome struct {
	Result      string         `json:"result"`
	ReadAs      result.Reading `json:"result_read_as"`
	Nodes       int64          `json:"nodes"`
	Communities int            `json:"communities"`
	Sizes       result.Sizes   `json:"sizes"`
	*graphOutcome
	*truthOutcome
}

type graphOutcome struct {
	Store string `json:"store"`
	result.GraphScores
}

type truthOutcome struct {
	Path string `json:"truth"`
	result.TruthScores
}

// fourPlaces formats a score with four decimal places, and never as -0.0000.
func fourPlaces(score float64) string {
	return strings.Replace(fmt.Sprintf("%.4f", score), "-0.0000", "0.0000", 1)
}

func readAs(path string, r result.Reading) string {
	text := fmt.Sprintf("%s, read as %s", path, r)
	if r.Unlabelled > 0 {
		text += fmt.Sprintf("; rows without a label: %s", commas(r.Unlabelled))
	}
	return text
}

func (o evalOutcome) rows() []row {
	rows := []row{
		{"result", readAs(o.Result, o.ReadAs)},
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
		shared += ", such as " + textio.Quote([]byte(o.FirstOnlyInTruth))
	}
	overlap := "none"
	if o.Overlapping > 0 {
		treatment := fmt.Sprintf("put each in its %s", o.Overlap)
		if o.Overlap == result.Drop {
			treatment = "leave them out"
		}
		overlap = fmt.Sprintf("%s nodes are in several communities: NMI, AMI, ARI and the pairwise scores %s, F1 keeps all", commas(o.Overlapping), treatment)
	}
	return []row{
		{"truth", readAs(o.Path, o.ReadAs)},
		{"true communities", commas(o.Communities)},
		{"shared nodes", shared},
		{"overlap", overlap},
		{"NMI", fourPlaces(o.NMI)},
		{"AMI", fourPlaces(o.AMI)},
		{"ARI", fourPlaces(o.ARI)},
		{"F1", fourPlaces(o.F1)},
		{"pairwise", fmt.Sprintf("precision %s, recall %s, F1 %s", fourPlaces(o.PairwisePrecision), fourPlaces(o.PairwiseRecall), fourPlaces(o.PairwiseF1))},
	}
}
