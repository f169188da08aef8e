package main

import (
	"fmt"

	"github.com/cdbn/cdbn/ingest"
	"github.com/cdbn/cdbn/internal/message"
)

// vectorFlags say how to make a graph of points.
type vectorFlags struct {
	Vectors       bool   `group:"Making a graph of vectors:" help:"Each row is a point: join it to its nearest neighbours. Reads NumPy, fvecs, fbin, Parquet and CSV."`
	Neighbours    *int   `group:"Making a graph of vectors:" aliases:"neighbors" placeholder:"K" help:"How many each point chooses (default: 15). Also --neighbors."`
	Metric        string `group:"Making a graph of vectors:" suggest:"euclidean,cosine" placeholder:"M" help:"euclidean (default) or cosine."`
	Effort        *int   `group:"Making a graph of vectors:" placeholder:"N" help:"Search this many times, for a higher recall (default: 1)."`
	IDColumn      string `group:"Making a graph of vectors:" name:"id-column" placeholder:"C" help:"Column that names the points, by name or by number from 1; none numbers them from 0."`
	VectorColumns string `group:"Making a graph of vectors:" placeholder:"C" help:"Columns of the vector, such as x,y or 2:51 (default: a column of lists, or else those of numbers)."`
}

func (f vectorFlags) apply(o *ingest.Options) error {
	o.Vectors, o.Neighbours, o.Metric, o.Effort = f.Vectors, given(f.Neighbours), f.Metric, given(f.Effort)
	o.IDColumn, o.VectorColumns = f.IDColumn, f.VectorColumns
	// To the library, 0 means the default. It checks all other values.
	switch {
	case f.Neighbours != nil && o.Neighbours == 0:
		return message.Errorf("--neighbours must be at least 1")
	case f.Effort != nil && o.Effort == 0:
		return message.Errorf("--effort must be at least 1")
	}
	return nil
}

type vectorsOutcome struct {
	Dimensions int     `json:"dimensions"`
	Recall     float64 `json:"recall"`
	Exact      bool    `json:"exact_neighbours"`
}

// outcomeOfVectors returns nil for a graph that was given as edges.
func outcomeOfVectors(dimensions int, recall float64, exact bool) *vectorsOutcome {
	if dimensions == 0 {
		return nil
	}
	return &vectorsOutcome{dimensions, recall, exact}
}

func (o *vectorsOutcome) recallRows() []row {
	switch {
	case o == nil:
		return nil
	case o.Exact:
		return []row{{"recall", "1, since all pairs were compared"}}
	}
	return []row{{"recall", fmt.Sprintf("%.3f of the true neighbours, in a sample", o.Recall)}}
}
