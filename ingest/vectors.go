package ingest

import (
	"cmp"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/build"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/ingest/internal/nearest"
	"github.com/cdbn/cdbn/ingest/internal/vectors"
	"github.com/cdbn/cdbn/internal/message"
)

const (
	defaultNeighbours = 15
	mostEffort        = 100
)

// flagUse is a flag, and whether it was given.
type flagUse struct {
	name  string
	given bool
}

func firstGiven(flags []flagUse) (flag message.Message, found bool) {
	for _, f := range flags {
		if f.given {
			return message.Flag(f.name, ""), true
		}
	}
	return flag, false
}

// checkVectorFlags refuses options that would have no effect, with vectors or without them.
func (o *Options) checkVectorFlags() error {
	if flag, found := firstGiven([]flagUse{
		{"neighbours", o.Neighbours != 0}, {"metric", o.Metric != ""}, {"effort", o.Effort != 0},
		{"id-column", o.IDColumn != ""}, {"vector-columns", o.VectorColumns != ""},
	}); found && !o.Vectors {
		return message.Errorf("%s goes with --vectors", flag)
	}
	if flag, found := firstGiven([]flagUse{
		{"weighted", o.Weighted}, {"add-reverse", o.AddReverse}, {"min-weight", o.MinWeight != nil}, {"max-distance", o.MaxDistance != nil},
		{"weight-column", o.WeightColumn != ""},
	}); found && o.Vectors {
		return message.Errorf("--vectors makes edges without weights, so it cannot go with %s", flag)
	}
	if flag, found := firstGiven([]flagUse{
		{"source-column", o.SourceColumn != ""}, {"target-column", o.TargetColumn != ""}, {"name-attribute", o.NameAttribute != ""},
		{"bipartite", o.Bipartite}, {"hash-ids", o.HashIDs}, {"skip-incomplete", o.SkipIncomplete},
	}); found && o.Vectors {
		return message.Errorf("%s is for a file of edges: with --vectors each row is a point, whose columns are chosen by --id-column and --vector-columns", flag)
	}
	return nil
}

// vectors returns nil for a graph that is given as edges.
func (o *Options) vectors(reading format.Options) (_ *build.VectorOptions, err error) {
	if !o.Vectors {
		return nil, nil
	}
	v := &build.VectorOptions{
		Options: vectors.Options{
			ID: o.IDColumn, Columns: o.VectorColumns, Header: o.Header, NoHeader: o.NoHeader, Separator: reading.Separator, Encoding: o.Encoding,
		},
		Neighbours: cmp.Or(o.Neighbours, defaultNeighbours), Effort: cmp.Or(o.Effort, 1), Metric: cmp.Or(strings.ToLower(o.Metric), build.Euclidean),
		CheckpointEvery: o.CheckpointEvery,
	}
	switch {
	case v.Neighbours < 1 || v.Neighbours > nearest.MostNeighbours:
		return nil, message.Errorf("--neighbours must be from 1 to %d", nearest.MostNeighbours)
	case v.Effort < 1 || v.Effort > mostEffort:
		return nil, message.Errorf("--effort must be from 1 to %d", mostEffort)
	case v.Metric != build.Euclidean && v.Metric != build.Cosine:
		return nil, message.Errorf("--metric must be euclidean or cosine, not %q", o.Metric)
	}
	v.Format, err = vectors.ParseFormat(o.Format)
	return v, err
}
