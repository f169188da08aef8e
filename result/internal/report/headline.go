package report

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/cdbn/cdbn/result/internal/metrics"
	"github.com/cdbn/cdbn/result/internal/survey"
)

// headlineFigure is a number at the top of the page. None of its text comes from a user.
type headlineFigure struct{ name, value, note string }

func figureList(items ...headlineFigure) string {
	var list strings.Builder
	for _, f := range items {
		fmt.Fprintf(&list, "<div><dt>%s</dt><dd class=\"value\">%s</dd><dd>%s</dd></div>\n", f.name, f.value, f.note)
	}
	return `<dl class="figures">` + "\n" + list.String() + "</dl>"
}

func counted(n int64, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return humanize.Comma(n) + " " + many
}

func percent(share float64) string {
	switch {
	case share > 0 && share < 0.0005:
		return "&lt;0.1%"
	case share < 1 && share >= 0.9995:
		return "&gt;99.9%"
	default:
		return strings.Replace(fmt.Sprintf("%.1f%%", 100*share), ".0%", "%", 1)
	}
}

func score(x float64) string { return strings.Replace(fmt.Sprintf("%.4f", x), "-0.0000", "0.0000", 1) }

func describeGraph(s *survey.Survey) string {
	edge := "edge"
	if s.Graph.Weighted() {
		edge = "weighted edge"
	}
	return counted(s.Nodes, "node", "nodes") + " and " + counted(s.Graph.Facts().Edges, edge, edge+"s")
}

func (s *sampler) describeResult() string {
	sizes, nodes := metrics.Distribute(s.Sizes), float64(s.Nodes)
	edges := "edges"
	if s.Graph.Weighted() {
		edges = "weight"
	}
	lone := "none is a lone node"
	if sizes.Singletons > 0 {
		lone = counted(sizes.Singletons, "is a lone node", "are lone nodes")
	}
	return figureList(
		headlineFigure{"Communities", humanize.Comma(int64(s.Communities)), lone},
		headlineFigure{"Modularity", score(s.profiles.Modularity()), "0 is chance, 1 the limit"},
		headlineFigure{"Largest", humanize.Comma(sizes.Max), percent(float64(sizes.Max)/nodes) + " of the nodes"},
		headlineFigure{"Median size", humanize.Commaf(sizes.Median), "the mean is " + humanize.Commaf(math.Round(10*sizes.Mean)/10)},
		headlineFigure{"Coverage", percent(s.profiles.Coverage()), "of " + edges + " within communities"},
		headlineFigure{"Boundary nodes", percent(float64(s.profiles.AllBoundary) / nodes), humanize.Comma(s.profiles.AllBoundary) + " with an edge out"},
	)
}

func truthSection(s *survey.Survey, path string) string {
	t, a := s.Truth, s.Comparison
	if t == nil {
		return ""
	}
	name := "standard input"
	if path != "-" {
		name = filepath.Base(path)
	}
	note := fmt.Sprintf("<bdi>%s</bdi> has %s. The scores are over the %s in both files, and 1 is full agreement.",
		escape(name), counted(t.Communities, "community", "communities"), counted(t.Shared, "node", "nodes"))
	if t.OnlyResult > 0 {
		note += fmt.Sprintf(" The truth lacks %s of the result's.", humanize.Comma(t.OnlyResult))
	}
	if t.OnlyTruth.Count > 0 {
		note += fmt.Sprintf(" The result lacks %s of the truth's.", humanize.Comma(t.OnlyTruth.Count))
	}
	if a.Overlapping > 0 {
		treatment := "put each in its " + string(a.Overlap)
		if a.Overlap == metrics.Drop {
			treatment = "leave those out"
		}
		note += fmt.Sprintf(" %s in several true communities: AMI, NMI and ARI %s.", counted(a.Overlapping, "node is", "nodes are"), treatment)
	}
	return `<section id="truth" class="card"><div><h2>Against the truth</h2><p class="note">` + note + "</p></div>\n" + figureList(
		headlineFigure{"AMI", score(a.AMI), "0 is chance"},
		headlineFigure{"NMI", score(a.NMI), "flatters small groups"},
		headlineFigure{"ARI", score(a.ARI), "on pairs; 0 is chance"},
		headlineFigure{"F1", score(a.F1), "of best matches"},
	) + "</section>"
}
