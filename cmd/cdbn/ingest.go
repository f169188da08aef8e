package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/cdbn/cdbn/ingest"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/store"
)

// readingFlags say how to read a graph file, and where its store goes.
type readingFlags struct {
	Store string `placeholder:"DIR" help:"The store to make (default: NAME.cdbn in this folder)."`
	formatFlags
	vectorFlags
}

// formatFlags say how to read a graph file.
type formatFlags struct {
	Format         string   `suggest:"edges,adjlist,konect,sif,matrix,phylip,mtx,metis,pajek,dimacs,gml,graphml,gexf,jsonl,node-link,parquet,numpy" placeholder:"F" help:"edges, adjlist, konect, sif, matrix, phylip, mtx, metis, pajek, dimacs, gml, graphml, gexf, jsonl, node-link, parquet or numpy (default: by content and name)."`
	Weighted       bool     `help:"Keep edge weights. Repeats add up; equal weights in an edge's two directions count once."`
	AddReverse     bool     `help:"Keep weights, and add an edge's two directions even when they are equal."`
	MinWeight      *float64 `placeholder:"W" help:"Keep weights. A row with less than this adds its nodes and no edge."`
	MaxDistance    *float64 `placeholder:"D" help:"The weight column holds distances. A row with at most this is an unweighted edge, and any other adds only its nodes."`
	Header         bool     `help:"The first row names the columns."`
	NoHeader       bool     `help:"The first row is an edge."`
	SourceColumn   string   `placeholder:"C" help:"Column of an edge's one end, by name or by number from 1. A+B joins two into one ID."`
	TargetColumn   string   `placeholder:"C" help:"Column of its other end."`
	WeightColumn   string   `placeholder:"C" help:"Keep weights, from this column or attribute."`
	NameAttribute  string   `placeholder:"A" help:"Name the nodes of GML, GraphML, GEXF or node-link JSON by this attribute, such as name, label or id."`
	Separator      string   `placeholder:"S" help:"space, tab, comma, semicolon, bar, :: or another character."`
	Encoding       string   `placeholder:"E" help:"Such as windows-1250 or shift_jis (default: UTF-8, UTF-16 or Windows-1252)."`
	HashIDs        bool     `name:"hash-ids" help:"Read rows such as #rust,#go as edges, not as comments."`
	Bipartite      bool     `help:"The two columns hold different kinds of node, named row:ID and col:ID."`
	SkipIncomplete bool     `help:"Skip and count rows that lack an endpoint."`
}

func (f *formatFlags) options(s *session, v vectorFlags) (ingest.Options, error) {
	options := ingest.Options{
		Memory: s.budget, Threads: s.threads, Progress: s.progress, OnMessage: s.say,
		Format: f.Format, Encoding: f.Encoding, Weighted: f.Weighted, AddReverse: f.AddReverse,
		Separator: f.Separator, Header: f.Header, NoHeader: f.NoHeader,
		SourceColumn: f.SourceColumn, TargetColumn: f.TargetColumn, WeightColumn: f.WeightColumn,
		NameAttribute: f.NameAttribute, MinWeight: f.MinWeight, MaxDistance: f.MaxDistance,
		HashIDs: f.HashIDs, SkipIncomplete: f.SkipIncomplete, Bipartite: f.Bipartite,
	}
	err := v.apply(&options)
	if err = cmp.Or(err, options.Validate()); err != nil {
		return options, usageError{err}
	}
	return options, nil
}

// ingest makes or finds the store of paths. adjust says what may be replaced.
func (f *readingFlags) ingest(s *session, paths []string, adjust func(*ingest.Options)) (ingest.Summary, error) {
	options, err := f.options(s, f.vectorFlags)
	if err != nil {
		return ingest.Summary{}, err
	}
	adjust(&options)
	return ingest.Files(s.ctx, paths, f.storeFor(paths...), options)
}

// endings are what a graph file's name may end in, besides the graph's own name.
var endings = strings.Fields(`.gz .gzip .bgz .zst .zstd .bz2 .xz .zip .snappy .txt .text .csv .tsv .tab .ssv .psv .dat .data .el .edge .edges
	.edgelist .ncol .konect .adj .adjlist .mtx .mm .graph .metis .chaco .net .paj .pajek .col .clq .gr .dimacs .gml .graphml .gexf .xml .json .jsonl .ndjson .phy .phylip .parquet .pq
	.tar .tgz .tbz .tbz2 .txz .tzst .npy .npz .sif .fvecs .bvecs .fbin .u8bin .i8bin`)

// storeFor returns --store, or else a name made from the paths: the first, or
// what they all start with.
func (f *readingFlags) storeFor(paths ...string) string {
	if f.Store != "" {
		return f.Store
	}
	name := graphName(paths[0])
	shared := name
	for _, path := range paths[1:] {
		for other := graphName(path); !strings.HasPrefix(other, shared); {
			shared = shared[:len(shared)-1]
		}
	}
	if shared != name {
		shared = strings.TrimRight(strings.ToValidUTF8(shared, ""), "0123456789-_. ")
	}
	return cmp.Or(shared, name) + storeExt
}

func graphName(path string) string {
	if path == "-" {
		return "stdin"
	}
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	name := filepath.Base(path)
	for ext := filepath.Ext(name); ext != name && slices.Contains(endings, strings.ToLower(ext)); ext = filepath.Ext(name) {
		name = strings.TrimSuffix(name, ext)
	}
	return name
}

// isGraphFile reports whether run's argument is something to ingest: a file, a
// folder of files or standard input, and not a store.
func isGraphFile(path string) bool {
	if path == "" || strings.HasSuffix(filepath.Clean(path), storeExt) {
		return false
	}
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return true
	}
	return errors.Is(store.Replaceable(path, false), store.ErrNotStore)
}

// refresh brings the store of a graph file up to date.
func (f *readingFlags) refresh(s *session, path string, checkpointEvery time.Duration) error {
	made, err := f.ingest(s, []string{path}, func(o *ingest.Options) { o.Refresh, o.CheckpointEvery = true, checkpointEvery })
	if err == nil && made.Reused {
		s.noticef("store-reused", "using %s{store}, which already holds this input", f.storeFor(path))
	} else if err == nil && made.Dimensions > 0 {
		s.noticef("store-made", "made %s{store}: %s and %s", f.storeFor(path), counted(made.Nodes, "node"), counted(made.Edges, "edge"))
	} else if err == nil {
		s.noticef("store-made", "made %s{store}: %s and %s; dropped direction, %s and %s", f.storeFor(path),
			counted(made.Nodes, "node"), counted(made.Edges, "edge"), counted(made.SelfLoops, "self-loop"), counted(made.Duplicates, "repeat"))
	}
	return err
}

func counted(n int64, thing string) string {
	if n != 1 {
		thing += "s"
	}
	return commas(n) + " " + thing
}

// noticeChangedSource warns of a file that was written to after its ingest. An updated
// store is no longer meant to be a copy of its files.
func noticeChangedSource(s *session, st *store.Store) {
	origin := st.Graph().Facts().Origin
	if origin.Updates != nil {
		return
	}
	for _, source := range origin.Sources {
		info, err := os.Stat(source.Path)
		if err == nil && info.Mode().IsRegular() && (info.Size() != source.Size || info.ModTime().UnixNano() != source.Modified) {
			s.say(message.Warnf("source-changed", "%s{path} was modified after %s{store} was made from it, and this run uses the store; cdbn ingest --force brings that up to date",
				source.Path, st.Graph().Dir()))
			return
		}
	}
}

type ingestCommand struct {
	Files   []string     `arg:"" name:"file" help:"Graph files, or folders of part files, that make one graph; - is standard input."`
	Force   bool         `help:"Replace the store if it exists."`
	Reading readingFlags `embed:""`
}

func (c *ingestCommand) Help() string {
	return `The format, compression, encoding, separator and header are recognised, and a notice says what was decided. After an interruption, the same command carries on.

Examples:

  cdbn ingest com-youtube.txt.gz
  cdbn ingest calls.csv --source-column caller --target-column callee --weight-column minutes
  cdbn ingest blogs.txt --format adjlist
  cdbn ingest embeddings.npy --vectors --metric cosine
  psql --csv -c 'select a, b from follows' | cdbn ingest - --header --store follows.cdbn`
}

type ingestOutcome struct {
	Nodes      int64 `json:"nodes"`
	Edges      int64 `json:"edges"`
	SelfLoops  int64 `json:"self_loops"`
	Duplicates int64 `json:"duplicates"`
	Weighted   bool  `json:"weighted"`
	*vectorsOutcome
	Resumed    bool               `json:"resumed"`
	Reused     bool               `json:"reused"`
	Seconds    float64            `json:"seconds"`
	Phases     map[string]float64 `json:"phase_seconds"`
	PeakMemory int64              `json:"peak_memory_bytes"`
	Store      string             `json:"store"`
}

func (c *ingestCommand) Run(s *session) error {
	made, err := c.Reading.ingest(s, c.Files, func(o *ingest.Options) { o.Force = c.Force })
	if err != nil {
		return err
	}
	o := ingestOutcome{
		Nodes: made.Nodes, Edges: made.Edges, SelfLoops: made.SelfLoops, Duplicates: made.Duplicates, Weighted: made.Weighted,
		Resumed: made.Resumed, Reused: made.Reused, Seconds: s.seconds(), Phases: made.Seconds, PeakMemory: mem.Peak(),
		Store: c.Reading.storeFor(c.Files...), vectorsOutcome: outcomeOfVectors(made.Dimensions, made.Recall, made.ExactNeighbours),
	}
	if made.Reused {
		s.noticef("store-reused", "%s{store} already exists and holds this graph, so it is left as it is; --force builds it again", o.Store)
	}
	edges, repeats := "undirected", "dropped"
	if made.Weighted {
		edges, repeats = "undirected and weighted", "merged"
	}
	rows := []row{
		{"nodes", commas(o.Nodes)},
		{"edges", commas(o.Edges) + ", " + edges + " (any direction is dropped)"},
		{"self-loops", commas(o.SelfLoops) + " dropped"},
		{"repeats", commas(o.Duplicates) + " " + repeats},
	}
	if made.Dimensions > 0 {
		rows = append([]row{rows[0], {"edges", commas(o.Edges) + ", wherever either end chose the other"}}, o.recallRows()...)
	}
	return s.conclude(o, append(rows,
		row{"time", fmt.Sprintf("%.2f s", o.Seconds)},
		row{"peak memory", mem.Format(o.PeakMemory)},
		row{"store", o.Store})...)
}
