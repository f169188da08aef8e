package result

import (
	"context"

	"github.com/cdbn/cdbn/result/internal/metrics"
	"github.com/cdbn/cdbn/result/internal/survey"
)

// ScoreOptions configures Score.
type ScoreOptions struct {
	Truth Truth
	// Partial accepts a result whose nodes differ from the store's. A node that the
	// result lacks counts as a community of its own, and a node that the store lacks
	// is left out. Without Partial, such a result gives a *MismatchError.
	Partial bool
}

// Scores describes a result. docs/eval.md defines each score.
type Scores struct {
	ReadAs      Reading `json:"result_read_as"`
	Nodes       int64   `json:"nodes"`
	Communities int     `json:"communities"`
	Sizes       Sizes   `json:"sizes"`

	Graph *GraphScores `json:"graph,omitempty"` // nil without a store
	Truth *TruthScores `json:"truth,omitempty"` // nil without a truth
}

// Sizes summarises how many nodes the communities have.
type Sizes struct {
	Min        int64     `json:"min"`
	Median     float64   `json:"median"`
	Mean       float64   `json:"mean"`
	Max        int64     `json:"max"`
	Singletons int64     `json:"singletons"` // communities of one node
	Histogram  []SizeBin `json:"histogram"`  // without the empty bins
}

// SizeBin counts the communities of From to To nodes. From is a power of two.
type SizeBin struct {
	From        int64 `json:"from"`
	To          int64 `json:"to"`
	Communities int64 `json:"communities"`
	Nodes       int64 `json:"nodes"`
}

// GraphScores says how well a result fits its graph. Weights count if the store has them.
type GraphScores struct {
	Weighted   bool    `json:"weighted"`
	Modularity float64 `json:"modularity"` // at resolution 1
	Coverage   float64 `json:"coverage"`   // the share of edges that are inside communities
	// Conductance is the mean over the communities that have an edge. Lower is
	// better. In ConductanceByVolume, each community counts by its volume.
	Conductance         float64 `json:"conductance"`
	ConductanceByVolume float64 `json:"conductance_by_volume"`

	// These are 0 unless ScoreOptions.Partial is set.
	OnlyInStore int64 `json:"only_in_store"`
	NotInStore  int64 `json:"not_in_store"`
}

// TruthScores says how well a result agrees with a truth, on the nodes that both
// have. Each score is 1 at best.
type TruthScores struct {
	ReadAs      Reading `json:"truth_read_as"`
	Communities int64   `json:"truth_communities"`

	NMI float64 `json:"nmi"` // normalised mutual information
	AMI float64 `json:"ami"` // the same, adjusted so that chance scores 0
	ARI float64 `json:"ari"` // adjusted Rand index
	F1  float64 `json:"f1"`  // the mean F1 of each community with its best match

	// These count the pairs of nodes that are in one community. A share of no pairs is 1.
	PairwisePrecision float64 `json:"pairwise_precision"` // the share of the result's pairs that the truth has
	PairwiseRecall    float64 `json:"pairwise_recall"`    // the share of the truth's pairs that the result has
	PairwiseF1        float64 `json:"pairwise_f1"`        // their harmonic mean

	Shared       int64   `json:"shared_nodes"`
	Overlapping  int64   `json:"overlapping_nodes"` // shared nodes that are in several true communities
	Overlap      Overlap `json:"overlap"`           // the rule that was applied to those
	OnlyInResult int64   `json:"only_in_result"`
	OnlyInTruth  int64   `json:"only_in_truth"`
	// FirstOnlyInTruth is the ID of one such node. It helps to see why IDs fail to match.
	FirstOnlyInTruth string `json:"-"`
}

// Score gives the sizes of the communities. It also scores the result against the
// store and against the truth, where there is one.
func (r *Result) Score(ctx context.Context, o ScoreOptions) (Scores, error) {
	opts, err := r.surveyOptionsWith(o.Truth, "")
	if err != nil {
		return Scores{}, err
	}
	opts.Partial = o.Partial
	s, err := survey.Open(ctx, r.graph, opts, func(size survey.Size) int64 { return metrics.MeasureBytes(size.Communities, size.Workers) })
	if err != nil {
		return Scores{}, publicError(err)
	}
	defer s.Close()

	scores := Scores{ReadAs: readingOf(s.Reading), Nodes: s.Nodes, Communities: s.Communities, Sizes: sizesOf(s.Sizes)}
	if s.Truth != nil {
		scores.Truth = truthScores(s)
	}
	if r.graph != nil {
		scores.Graph, err = graphScores(ctx, s)
	}
	return scores, err
}

func sizesOf(sizes []uint32) Sizes {
	d := metrics.Distribute(sizes)
	s := Sizes{Min: d.Min, Median: d.Median, Mean: d.Mean, Max: d.Max, Singletons: d.Singletons}
	for _, bin := range d.Histogram {
		s.Histogram = append(s.Histogram, SizeBin(bin))
	}
	return s
}

func truthScores(s *survey.Survey) *TruthScores {
	t, a := s.Truth, s.Comparison
	return &TruthScores{
		ReadAs: readingOf(t.Reading), Communities: t.Communities,
		NMI: a.NMI, AMI: a.AMI, ARI: a.ARI, F1: a.F1,
		PairwisePrecision: a.Pairwise.Precision, PairwiseRecall: a.Pairwise.Recall, PairwiseF1: a.Pairwise.F1,
		Shared: t.Shared, Overlapping: a.Overlapping, Overlap: Overlap(a.Overlap),
		OnlyInResult: t.OnlyResult, OnlyInTruth: t.OnlyTruth.Count, FirstOnlyInTruth: t.OnlyTruth.First,
	}
}

func graphScores(ctx context.Context, s *survey.Survey) (*GraphScores, error) {
	m, err := s.Measure(ctx)
	if err != nil {
		return nil, err
	}
	scores := &GraphScores{
		Weighted: s.Graph.Weighted(), Modularity: m.Modularity(), Coverage: m.Coverage(),
		OnlyInStore: s.Missing.Count, NotInStore: s.Unknown.Count,
	}
	scores.Conductance, scores.ConductanceByVolume = m.MeanConductance()
	return scores, nil
}
