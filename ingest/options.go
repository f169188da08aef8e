package ingest

import (
	"cmp"
	"math"
	"time"

	"github.com/cdbn/cdbn/ingest/internal/build"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
)

// Options configures Files and Reader. The zero value works out how to read each
// file, and says what it decided through Notice.
type Options struct {
	Memory   int64          // peak resident bytes of the process; 0 for half of what is available
	Threads  int            // 0 for every CPU
	Progress func(Progress) // may be nil; never called concurrently with itself or Notice
	Notice   func(string)   // may be nil
	// OnMessage, if not nil, gets what Notice gets, with a kind and fields.
	OnMessage func(Message)

	// Force replaces an existing store.
	Force bool
	// Refresh replaces an existing store only if it was made from the same
	// paths, and their content or the options below have changed since. With none
	// of those options set, a store that was made with some is used as it is, or
	// refused if the content has changed.
	Refresh bool

	// Format is edges, konect, adjlist, sif, matrix, phylip, mtx, metis, pajek, dimacs,
	// gml, graphml, gexf, jsonl, node-link, json (either of those two), parquet or numpy.
	Format string
	// Encoding is that of text without a byte-order mark, such as windows-1250.
	Encoding string

	// Weighted keeps edge weights. Repeats of an edge add up, except that weights
	// in its two directions count once if they are equal, or differ only by rounding.
	Weighted bool
	// AddReverse adds an edge's two directions even when they weigh the same.
	// It implies Weighted.
	AddReverse bool
	// MinWeight, if not nil, implies Weighted. A row with a lower weight, which may be
	// negative, adds its nodes and no edge. A negative weight that passes counts as 0.
	MinWeight *float64
	// MaxDistance, if not nil, says that the column of weights holds distances. A row with
	// at most this distance is an edge without a weight, and any other adds only its nodes.
	MaxDistance *float64

	// Separator is space, tab, comma, semicolon, bar, :: or one other character.
	Separator string
	// Header and NoHeader say whether a table's first row names its columns.
	Header, NoHeader bool
	// A column is given by name, or by number from 1. WeightColumn implies
	// Weighted, and also names the attribute in GML, GraphML, GEXF and node-link JSON. An end
	// may have several columns, as in "A+B", whose values are joined by ":".
	SourceColumn, TargetColumn, WeightColumn string
	// NameAttribute takes the names of the nodes from that attribute, such as name
	// or label, in GML, GraphML, GEXF and node-link JSON. "id" keeps their IDs, also in Pajek.
	NameAttribute string
	// HashIDs reads rows such as "#rust,#go" as edges, not comments.
	HashIDs bool
	// SkipIncomplete skips and counts rows that lack an endpoint.
	SkipIncomplete bool
	// Bipartite says that the sources and the targets, or a matrix's rows and columns,
	// are different kinds of node. Their IDs then begin with "row:" and "col:".
	Bipartite bool

	// Vectors says that each row is a point. It gets an edge to each of its nearest neighbours. Format is then
	// csv, numpy, parquet, fvecs, bvecs, fbin, u8bin or i8bin. docs/vectors.md has the rules.
	Vectors    bool
	Neighbours int    // of each point; 0 for 15
	Metric     string // euclidean, which is the default, or cosine
	Effort     int    // how many times to search, each time with other pivots; 0 for once
	// IDColumn names the points, and "none" numbers them from 0. VectorColumns
	// lists the columns of the vector, as in "x,y" or "2:51".
	IDColumn, VectorColumns string
	// CheckpointEvery is the time between the checkpoints of the search for neighbours; 0 for 30 seconds.
	CheckpointEvery time.Duration

	limits *build.Limits // nil outside tests
}

// Validate reports options that no input could be read with.
func (o *Options) Validate() error {
	_, err := o.parse()
	return err
}

func (o *Options) parse() (build.Options, error) {
	if err := o.checkVectorFlags(); err != nil {
		return build.Options{}, err
	}
	reading, err := o.reading()
	points, pointsErr := o.vectors(reading)
	return build.Options{
		Vectors: points, Options: reading, AddReverse: o.AddReverse, AutoFormat: o.Format == "auto", Force: o.Force, Refresh: o.Refresh,
		Memory: o.Memory, Threads: o.Threads, Progress: o.Progress, Listener: progress.Listener(o.Notice, o.OnMessage), Limits: o.limits,
	}, cmp.Or(err, pointsErr)
}

func (o *Options) threshold() (t format.Threshold, err error) {
	switch {
	case o.MaxDistance != nil && (o.MinWeight != nil || o.Weighted || o.AddReverse):
		return t, message.Errorf("--max-distance makes edges without weights, so it cannot go with --weighted, --add-reverse or --min-weight")
	case o.MaxDistance != nil:
		t = format.Threshold{Bound: format.MaxDistance, Value: *o.MaxDistance}
	case o.MinWeight != nil:
		t = format.Threshold{Bound: format.MinWeight, Value: *o.MinWeight}
	}
	if math.IsNaN(t.Value) || math.IsInf(t.Value, 0) {
		return t, message.Errorf("%s must be a finite number", message.Flag(t.Bound.Flag(), ""))
	}
	return t, nil
}

func (o *Options) reading() (r format.Options, err error) {
	r = format.Options{
		Header: o.Header, NoHeader: o.NoHeader,
		Source: o.SourceColumn, Target: o.TargetColumn, Weight: o.WeightColumn,
		NameAttribute: o.NameAttribute, Bipartite: o.Bipartite,
		HashIDs: o.HashIDs, SkipIncomplete: o.SkipIncomplete, Text: textio.Options{Encoding: o.Encoding},
	}
	if r.Threshold, err = o.threshold(); err != nil {
		return r, err
	}
	r.Weighted = o.Weighted || o.AddReverse || o.WeightColumn != "" || r.Threshold.Bound != 0
	if o.Header && o.NoHeader {
		return r, message.Errorf("--header and --no-header exclude each other")
	}
	if o.Format != "" && o.Format != "auto" && !o.Vectors {
		if r.Format, err = format.Lookup(o.Format); err != nil {
			return r, err
		}
	}
	if o.Separator != "" {
		if r.Separator, err = textio.ParseSeparator(o.Separator); err != nil {
			return r, err
		}
	}
	if o.Encoding != "" {
		_, err = textio.LookupEncoding(o.Encoding)
	}
	return r, err
}
