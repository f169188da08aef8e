// Package format recognises graph files and parses them into frames of pairs.
//
// A parser cuts an input into the same frames every time, so an interrupted
// reading carries on by passing over the frames that it already has.
package format

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// Format is one kind of graph file.
type Format struct {
	Name    string // for --format
	Title   string // for people
	aliases []string
	// Labels says that a node's label, where all differ, stands for its ID.
	Labels bool
	// parse reads a text from start to end. Edge lists, which are read in
	// parallel, and Parquet have none.
	parse func(*File, *emitter) error
}

var (
	edges        = &Format{Name: "edges", Title: "an edge list", aliases: []string{"edgelist", "snap", "csv", "tsv", "txt"}}
	konect       = &Format{Name: "konect", Title: "a KONECT edge list"}
	adjacency    = &Format{Name: "adjlist", Title: "an adjacency list", parse: parseAdjacency}
	matrixMarket = &Format{Name: "mtx", Title: "Matrix Market", aliases: []string{"matrixmarket", "matrix-market", "mm"}, parse: parseMatrix}
	metis        = &Format{Name: "metis", Title: "METIS", parse: parseMETIS}
	pajek        = &Format{Name: "pajek", Title: "Pajek", aliases: []string{"net"}, Labels: true, parse: parsePajek}
	dimacs       = &Format{Name: "dimacs", Title: "DIMACS", parse: parseDIMACS}
	gml          = &Format{Name: "gml", Title: "GML", Labels: true, parse: parseGML}
	graphML      = &Format{Name: "graphml", Title: "GraphML", parse: parseGraphML}
	gexf         = &Format{Name: "gexf", Title: "GEXF", parse: parseGEXF}
	parquetTable = &Format{Name: "parquet", Title: "a Parquet table"}

	formats = []*Format{edges, konect, adjacency, matrixMarket, metis, pajek, dimacs, gml, graphML, gexf, parquetTable}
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
	Weighted         bool
	Header, NoHeader bool
	Separator        textio.Separator
	// Columns, each by name or by number from 1.
	Source, Target, Weight string
	HashIDs                bool
	SkipIncomplete         bool

	Text textio.Options
	// Earlier is the header of the file before, which part files often share.
	Earlier []string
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
	// Header holds the names of the columns, if they have any.
	Header []string

	name    string
	options Options
	details []string // what was decided, for Describe

	text    *textio.Text
	dialect *dialect // of an edge list
	table   *table   // of a Parquet file
	release func()
}

// Open recognises the input in r. It needs random access, as a textio.Sized,
// only for speed: a stream that needs it is first copied to disk.
func Open(r io.Reader, name string, o Options) (*File, error) {
	if o.ChunkBytes == 0 {
		o.ChunkBytes = chunkBytes
	}
	f := &File{Format: o.Format, name: name, options: o, release: func() {}}
	if err := f.open(r); err != nil {
		f.Close()
		return nil, textio.At(name, 0, err)
	}
	return f, nil
}

func (f *File) open(r io.Reader) (err error) {
	r, isParquet := sniffParquet(r)
	if isParquet && (f.Format == nil || f.Format == parquetTable) {
		f.Format = parquetTable
		return f.openParquet(r)
	}
	if f.text, err = textio.New(r, f.name, f.options.Text); errors.Is(err, textio.ErrParquet) && !isParquet {
		return errors.New("this is a compressed Parquet file: decompress it first")
	} else if err != nil {
		return err
	}
	f.release = f.text.Close
	for _, detail := range []string{f.text.Compression, f.text.Encoding} {
		if detail != "" {
			f.details = append(f.details, detail)
		}
	}
	if f.Format == nil {
		if f.Format, err = detect(f.text); err != nil {
			return err
		}
	}
	switch f.Format {
	case parquetTable:
		return errors.New("this is not a Parquet file")
	case edges, konect:
		return f.sniffDialect()
	}
	return f.checkOptions()
}

// checkOptions refuses options that the format would ignore.
func (f *File) checkOptions() error {
	o := &f.options
	hasAttributes := f.Format == gml || f.Format == graphML || f.Format == gexf
	if o.Source != "" || o.Target != "" || o.Weight != "" && !hasAttributes {
		return fmt.Errorf("this is %s, which has no columns to choose from", f.Format.Title)
	}
	return nil
}

// Close releases the file.
func (f *File) Close() { f.release() }

// Bytes returns the memory that reading takes besides WorkerBytes a worker.
func (f *File) Bytes() int64 {
	if f.table != nil {
		return f.table.bytes
	}
	return f.text.DecoderBytes
}

// Describe says what was decided about the file. It knows most after Read.
func (f *File) Describe() string {
	if len(f.details) == 0 {
		return f.Format.Title
	}
	return f.Format.Title + " (" + strings.Join(f.details, "; ") + ")"
}

func (f *File) notef(format string, args ...any) {
	f.details = append(f.details, fmt.Sprintf(format, args...))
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
	if f.table != nil {
		err = f.table.parse(f, e)
	} else {
		err = f.Format.parse(f, e)
	}
	if err == nil {
		err = e.finish()
	}
	return e.tally, err
}
