package algo

import (
	"context"
	"errors"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/resultfile"
)

// FixedFormat says how to read the file Options.Fixed. What is left empty is detected.
type FixedFormat struct {
	// Layout is "rows" for a node and its label on each line, or "lines" for the nodes of
	// one label on each line.
	Layout string
	// NodeColumn and LabelColumn are headings, or numbers from 1. Give both or neither.
	NodeColumn, LabelColumn string
}

func (f FixedFormat) format() partition.Format {
	format := partition.Format{Layout: partition.Layout(f.Layout)}
	if f.NodeColumn != "" {
		format.Columns = []string{f.NodeColumn, f.LabelColumn}
	}
	return format
}

// validateFixed refuses Options.Fixed beside any other option that shapes communities.
func (o Options) validateFixed() error {
	f := o.FixedFormat
	switch layout := partition.Layout(f.Layout); {
	case o.Fixed == "" && f != FixedFormat{}:
		return message.Errorf("--fixed-format and --fixed-columns go with --fixed")
	case o.Fixed == "":
		return nil
	case layout != "" && layout != partition.Rows && layout != partition.Lines:
		return message.Errorf("--fixed-format is rows or lines, not %q", layout)
	case (f.NodeColumn == "") != (f.LabelColumn == ""), f.NodeColumn != "" && layout == partition.Lines:
		return message.Errorf("--fixed-columns takes two columns of a file of rows, such as id,group or 1,3")
	case o.Init != "":
		return message.Errorf("--fixed cannot go with --init: to keep an earlier result and place only the new nodes, give that result to --fixed")
	case o.Cluster != nil && o.Cluster.Tasks > 0:
		return message.Errorf("--fixed runs on one machine, so it cannot go with --slurm")
	}
	o.Fixed, o.Seed = "", 0
	if o.resultOptions() != (Options{}).resultOptions() {
		return message.Errorf("--fixed gives one community for each label, so it cannot go with --refine, --method or another flag that shapes communities")
	}
	return nil
}

// Labelled counts what a run with Options.Fixed was given, and what it could not do.
type Labelled struct {
	Labels     int
	Fixed      int // nodes of the graph that the file gives a label
	Unlabelled int // nodes that no fixed node can reach
}

// EachLabel calls fn with every node's ID, label and confidence from 0 to 1, in node order. The
// label is empty if no fixed node can reach the node. It stops at the first error. The run must
// have had Options.Fixed.
func (r *Result) EachLabel(ctx context.Context, fn func(node, label string, confidence float64) error) error {
	if r.fixed == nil {
		return errors.New("there are no labels, since the run had no fixed nodes")
	}
	var buffer []byte
	return r.shared.Graph.EachID(ctx, func(node uint32, id []byte) error {
		label, confidence := r.fixed.Label(buffer[:0], node)
		buffer = label
		return fn(string(id), string(label), float64(confidence)/resultfile.Certain)
	})
}

// label gives the result its labels, if the run has fixed nodes.
func (d delivery) label(result *Result) error {
	f := result.fixed
	if f == nil {
		return nil
	}
	unlabelled, err := f.Finish()
	if result.Labelled = (Labelled{f.Count, f.FixedNodes, unlabelled}); unlabelled > 0 {
		d.Progress.Warnf("unlabelled-nodes", "nodes that no fixed node can reach, and which get no label: %d{count}", unlabelled)
	}
	return err
}
