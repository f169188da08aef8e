// Package result reads a result file, scores it, and writes it as an HTML report
// or in the format of another tool. The file may come from package algo, from
// the cdbn command, or from any other program that puts each node in one
// community. docs/eval.md lists the layouts that are read.
//
// The package prints nothing, and leaves the garbage collector's settings alone.
// Its errors name options by the flags of the cdbn command.
package result

import (
	"context"
	"errors"
	"io/fs"
	"os"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/result/internal/survey"
	"github.com/cdbn/cdbn/store"
)

// Options configures Open. The zero value detects how to read the file, and uses no graph.
type Options struct {
	// Store is the graph that the result divides. Export and Report need it. It must
	// stay open for as long as the Result is used.
	Store *store.Store

	// Layout says how the file lists its communities. The default is to detect it.
	Layout Layout
	// Columns names the node's column and then the community's, each by its
	// heading or by its number from 1. The default is to detect them.
	Columns []string
	// Level, if not nil, takes the communities from the column level_N, in place of
	// the usual one. cdbn run --levels writes those columns. Level 0 is the coarsest.
	Level *int

	// Memory bounds the resident memory, in bytes, of a process that makes one call
	// at a time and does nothing else. The default is half of what is available.
	// If it is too little, the error names a budget that is enough for that call.
	Memory int64
	// Threads is the most threads to use. The default is one for each CPU.
	Threads int

	// Progress and Notice, if not nil, are called from one goroutine at a time.
	Progress func(Progress)
	Notice   func(string)
	// OnMessage, if not nil, gets what Notice gets, with a kind and fields.
	OnMessage func(Message)
}

// Validate reports options with which no file could be read. Open calls it.
func (o Options) Validate() error {
	if o.Threads < 0 {
		return optionErrorf("--threads cannot be negative")
	}
	if o.Level != nil && *o.Level < 0 {
		return optionErrorf("--level cannot be negative: level 0 is the coarsest")
	}
	return validateLayout("result", o.Layout, o.Columns)
}

// Message is a notice or a warning.
type Message = message.Message

// Progress is the state of a call's current phase.
type Progress struct {
	Phase  string // such as "read", "measure" or "write"
	Detail string // may be empty
	Unit   string // what Done counts, such as "lines" or "arcs"
	Done   int64
	Total  int64 // 0 when unknown
}

// Result is a result file and the options for reading it.
//
// Each method reads the file again, and frees its memory before it returns, so
// there is nothing to close. A pipe can therefore serve only one call.
type Result struct {
	path  string
	graph graph.Stored // nil without a store
	opts  Options
}

// Open checks the options, and that the file exists. The path "-" is standard
// input. The file may be compressed. The path "" is no file, and serves only to
// export the store's Edges.
func Open(path string, o Options) (*Result, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	if _, err := os.Stat(path); path != "-" && path != "" && errors.Is(err, fs.ErrNotExist) {
		return nil, textio.At(path, 0, err)
	}
	r := &Result{path: path, opts: o}
	if o.Store != nil {
		r.graph = o.Store.Graph()
	}
	return r, nil
}

// Each calls fn with every node's ID and the label of its community, in the order
// of the file, and stops at the first error. In a result of package algo that is
// node order, as in store.Store.EachNode. Each keeps no row in memory, and does not
// compare the nodes with the store's.
func (r *Result) Each(ctx context.Context, fn func(node, community string) error) error {
	o := r.surveyOptions()
	tracker := progress.New(o.Progress, nil)
	defer tracker.Close()
	tracker.Start(progress.Event{Phase: "read", Unit: "lines"})
	return publicError(partition.Each(ctx, r.path, partition.Options{Memory: o.Memory, Format: o.Format, OnLines: tracker.Add},
		func(node, label []byte) error { return fn(string(node), string(label)) }))
}

func (r *Result) surveyOptions() survey.Options {
	o := survey.Options{
		Result: r.path, Format: formatOf(r.opts.Layout, r.opts.Columns),
		Memory: r.opts.Memory, Threads: r.opts.Threads, Notice: progress.Listener(r.opts.Notice, r.opts.OnMessage),
	}
	o.Format.Level = r.opts.Level
	if r.opts.Progress != nil {
		o.Progress = func(e progress.Event) { r.opts.Progress(Progress(e)) }
	}
	return o
}

// surveyOptionsWith also checks the truth and the table about the nodes, and adds them.
func (r *Result) surveyOptionsWith(truth Truth, nodes string) (survey.Options, error) {
	o := r.surveyOptions()
	if r.path == "-" && truth.Path == "-" {
		return o, optionErrorf("the result and the truth cannot both be standard input")
	}
	if nodes == "-" && (r.path == "-" || truth.Path == "-") {
		return o, optionErrorf("--nodes and another file cannot both be standard input")
	}
	o.Truth, o.Nodes = truth.internal(), nodes
	return o, truth.Validate()
}

func (r *Result) requireStore(method string) error {
	if r.graph == nil {
		return optionErrorf("%s needs the graph: set Options.Store", method)
	}
	return nil
}
