// Package format recognises graph files and parses them into frames of pairs.
//
// A parser cuts an input into the same frames every time, so an interrupted
// reading carries on by passing over the frames that it already has.
package format

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/table"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// Format is one kind of graph file.
type Format struct {
	Name    string // for --format
	Title   string // for people
	aliases []string
	// parse reads a text from start to end. Tables and binary formats have none.
	parse func(*File, *emitter) error
	// open reads the header of a binary format, and sets File.binary.
	open func(*File) error
}

var (
	edges        = &Format{Name: "edges", Title: "an edge list", aliases: []string{"edgelist", "snap", "csv", "tsv", "txt"}}
	konect       = &Format{Name: "konect", Title: "a KONECT edge list"}
	adjacency    = &Format{Name: "adjlist", Title: "an adjacency list", parse: parseAdjacency}
	matrixMarket = &Format{Name: "mtx", Title: "Matrix Market", aliases: []string{"matrixmarket", "matrix-market", "mm"}, parse: parseMatrix}
	metis        = &Format{Name: "metis", Title: "METIS", parse: parseMETIS}
	pajek        = &Format{Name: "pajek", Title: "Pajek", aliases: []string{"net"}, parse: parsePajek}
	dimacs       = &Format{Name: "dimacs", Title: "DIMACS", parse: parseDIMACS}
	gml          = &Format{Name: "gml", Title: "GML", parse: parseGML}
	graphML      = &Format{Name: "graphml", Title: "GraphML", parse: parseGraphML}
	gexf         = &Format{Name: "gexf", Title: "GEXF", parse: parseGEXF}
	parquetTable = &Format{Name: "parquet", Title: "a Parquet table", open: openParquet}
	numPy        = &Format{Name: "numpy", Title: "NumPy data", aliases: []string{"npy", "npz"}, open: openNumPy}
	sif          = &Format{Name: "sif", Title: "SIF", parse: parseSIF}
	denseMatrix  = &Format{Name: "matrix", Title: "an adjacency matrix", parse: parseDense}
	phylipMatrix = &Format{Name: "phylip", Title: "a PHYLIP matrix", parse: parsePHYLIP}
	jsonLines    = &Format{Name: "jsonl", Title: "a table of JSON objects", aliases: []string{"ndjson"}}
	nodeLink     = &Format{Name: "node-link", Title: "node-link JSON", parse: parseNodeLink}
	eitherJSON   = &Format{Name: "json", Title: "JSON"} // stands for one of those two

	formats = []*Format{
		edges, konect, adjacency, sif, denseMatrix, phylipMatrix, matrixMarket, metis, pajek, dimacs, gml, graphML, gexf,
		jsonLines, nodeLink, eitherJSON, parquetTable, numPy,
	}
)

// Lookup returns the format that goes by name.
func Lookup(name string) (*Format, error) {
	var names []string
	for _, f := range formats {
		for _, known := range append([]string{f.Name}, f.aliases...) {
			if strings.EqualFold(name, known) {
				return f, nil
			}
		}
		names = append(names, f.Name)
	}
	return nil, fmt.Errorf("%q is not a format: choose one of %s", name, strings.Join(names, ", "))
}

// Options says how to read. What is left zero is worked out from the file.
type Options struct {
	Format           *Format
	Weighted         bool      // a value is read for each edge
	Threshold        Threshold // needs Weighted
	Header, NoHeader bool
	Separator        textio.Separator
	// Columns, each by name or by number from 1. An end may have several, as in A+B.
	Source, Target, Weight string
	HashIDs                bool
	SkipIncomplete         bool
	// Bipartite keeps the nodes of the two columns apart.
	Bipartite bool
	// NameAttribute is the attribute that holds the names of the nodes.
	NameAttribute string
	// WhereApplicable passes over Bipartite and NameAttribute in a format that has no use
	// for them. It is for options that come from a store, and not from the user.
	WhereApplicable bool
	// OnlyEdges refuses a table that looks like vectors, where it would otherwise only get a notice.
	OnlyEdges bool

	Text textio.Options
	// Earlier is the layout of the file before, which part files often share.
	Earlier Layout
	// Naming is how the graph's other tables make their IDs, if their layout is a known one.
	Naming column.Naming
	// ChunkBytes is how much text makes a frame. Tests lower it from its default of 0.
	ChunkBytes int
}

const (
	chunkBytes = 256 * mem.KiB

	// WorkerBytes is the most memory that a worker takes to parse.
	WorkerBytes = 5 * mem.MiB
)

// File is an input whose format is known.
type File struct {
	Format *Format
	// Labelled says, after Read, that nodes have labels besides their IDs.
	Labelled bool
	// Layout is that of a table.
	Layout Layout
	// Warnings are doubts about how the file is read, each with its remedy.
	Warnings []message.Message
	Doubt    Doubt

	name    string
	options Options
	details []message.Message // what was decided, for Describe

	content  *unpack.Content
	text     *textio.Text             // unless the format is binary
	dialect  *dialect                 // of an edge list
	binary   func(*emitter) error     // parses a binary format, or a table of JSON
	checkEnd func(*table.Value) error // refuses what cannot be an edge's end in a binary table; may be nil
	points   func() likeness          // nil if the format rules out vectors
	closers  []func()
}

// Open recognises an input, which the caller closes after reading. name is its
// path, also within an archive.
func Open(c *unpack.Content, name string, o Options) (*File, error) {
	if o.ChunkBytes == 0 {
		o.ChunkBytes = chunkBytes
	}
	f := &File{Format: o.Format, name: name, options: o, content: c}
	if err := f.open(); err != nil {
		if f.likeness() != unlikePoints {
			err = orVectors(err)
		}
		f.Close()
		return nil, textio.At(name, 0, err)
	}
	return f, nil
}

func (f *File) open() (err error) {
	if f.content.Compression != "" {
		f.notef("%s", f.content.Compression)
	}
	if found := detectBinary(f.content); found != nil {
		if f.Format != nil && f.Format != found && (found != numPy || f.Format != denseMatrix) {
			return message.Errorf("this is %s, not %s: leave out --format", found.Title, f.Format.Title)
		}
		f.Format = found
		return cmp.Or(f.checkNameAttribute(), found.open(f))
	}
	if head, _ := f.content.Head(); IsFlatVectors(f.name) && bytes.IndexByte(head, 0) >= 0 {
		return orVectors(errors.New("this is a file of vectors, not a graph"))
	}
	if f.text, err = textio.Decode(f.content, f.name, f.options.Text.Encoding); err != nil {
		return err
	}
	if f.text.Encoding != "" {
		f.notef("%s", f.text.Encoding)
	}
	switch f.Format {
	case nil:
		f.points = f.textLikeness
		if f.Format, err = detect(f.text, &f.options); err != nil {
			return err
		}
	case eitherJSON:
		f.Format = detectJSON(f.text, &f.options)
	}
	switch err := f.checkNameAttribute(); {
	case err != nil:
		return err
	case f.Format.open != nil:
		return fmt.Errorf("this is not %s", f.Format.Title)
	case f.Format == edges, f.Format == konect:
		if err := f.refusePartitionedText(); err != nil {
			return err
		}
		return f.sniffDialect()
	case f.Format == jsonLines:
		return f.openJSONLines()
	}
	return f.checkOptions()
}

// IsMatrix reports whether the file is a matrix that is written out as a table.
func (f *File) IsMatrix() bool { return f.Format == denseMatrix || f.Format == phylipMatrix }

func (f *File) hasAttributes() bool {
	return f.Format == gml || f.Format == graphML || f.Format == gexf || f.Format == nodeLink
}

func (f *File) checkNameAttribute() error {
	switch name := strings.ToLower(f.options.NameAttribute); {
	case name == "" || f.hasAttributes() || f.Format == pajek && (name == "id" || name == "label"):
		return nil
	case f.options.WhereApplicable:
		f.options.NameAttribute = ""
		return nil
	case f.Format == pajek:
		return message.Errorf("a Pajek vertex has only an id and a label: give one of those to --name-attribute")
	}
	return message.Errorf("this is %s, whose nodes have no attributes: leave out --name-attribute", f.Format.Title)
}

// checkOptions refuses options that the format would ignore.
func (f *File) checkOptions() error {
	o := &f.options
	if (o.Source != "" || o.Target != "") && f.Format != nodeLink || o.Weight != "" && !f.hasAttributes() {
		return fmt.Errorf("this is %s, which has no columns to choose from", f.Format.Title)
	}
	switch {
	case !o.Bipartite, f.Format == matrixMarket, f.Format == denseMatrix:
	case f.Format == adjacency, f.Format == sif:
		f.noteBipartite()
	case o.WhereApplicable:
		o.Bipartite = false
	default:
		return message.Errorf("this is %s, which numbers or declares each node once, so no two can be merged: leave out --bipartite", f.Format.Title)
	}
	return nil
}

func (f *File) noteBipartite() {
	f.notef("bipartite, so n is the node %sn as a source and %sn as a target", rowPrefix, columnPrefix)
}

// Close gives back the memory that the file has claimed.
func (f *File) Close() {
	for _, release := range f.closers {
		release()
	}
}

// claim returns a claim on the memory for decoding, which lasts until Close.
func (f *File) claim(job string) *unpack.Claim {
	claim := f.content.Budget().Claim(job)
	f.closers = append(f.closers, claim.Release)
	return claim
}

// Describe says what was decided about the file. It knows most after Read.
func (f *File) Describe() message.Message {
	if len(f.details) == 0 {
		return message.Textf("%s{format}", f.Format.Title)
	}
	return message.Textf("%s{format} (%s)", f.Format.Title, message.Join(f.details, "; "))
}

func (f *File) notef(format string, args ...any) {
	f.details = append(f.details, message.Textf(format, args...))
}

// noteIgnored records that some things, which may be weights, are not read.
func (f *File) noteIgnored(things string) {
	f.notef("%s ignored%s", things, message.Advicef(": --weighted reads them"))
}

func (f *File) warnf(kind, format string, args ...any) {
	f.Warnings = append(f.Warnings, message.Warnf(kind, format, args...))
}

// Position is how far the reading of a file has come.
type Position struct {
	Frames int64
	Line   int64 // lines before the next frame, in an edge list
	Tally  Tally
}

// Commit takes the next frame, and the position after it. It is called in order.
type Commit func(*edgelog.Frame, Position) error

// Read parses the file, which is that source of the graph, from a position.
func (f *File) Read(ctx context.Context, source, workers int, from Position, commit Commit) (Tally, error) {
	if f.dialect != nil {
		return f.readEdges(ctx, source, workers, from, commit)
	}
	e := &emitter{file: f, skip: from.Frames, commit: commit, alive: func() error { return context.Cause(ctx) }}
	e.edges.Source, e.vertices.Source, e.vertices.Vertices = source, source, true
	var arena mem.Arena
	defer arena.Free()
	e.edges.Reserve(&arena)
	e.vertices.Reserve(&arena)
	e.frame.Reserve(&arena)
	var err error
	if f.binary != nil {
		err = textio.At(f.name, 0, f.binary(e))
	} else {
		err = f.Format.parse(f, e)
	}
	if err == nil {
		err = e.finish()
	}
	return e.tally, err
}
