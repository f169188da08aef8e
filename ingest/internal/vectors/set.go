// Package vectors reads files that have a point in each row, for package nearest.
//
// A file that holds its rows one after another, each of the same size, is read where it is.
// Any other is first turned into such rows in one scratch file. The IDs of the rows, if they
// have any, go to a log of their own.
package vectors

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/nearest"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// Scratch stands for the scratch file among the numbers of the inputs.
const Scratch = -1

const (
	// mostInPlace limits the files that are open at once. Later ones are copied.
	mostInPlace = 200
	bufferBytes = 256 * mem.KiB
)

// Part says where the rows of one file are.
type Part struct {
	Name   string
	Input  int // the file that holds them
	Offset int64
	First  int64 // the number of its first row in the whole set
	Rows   int64
	Number number
	Prefix int // bytes before each row, which repeat its length
}

// Saved is all that has been read.
type Saved struct {
	Rows       int64
	Dimensions int
	Parts      []Part  // those that have rows
	Layout     *layout // of the first table
	Half       *Half   // of the next file, if a checkpoint fell within it

	Size     int64 // of the scratch file
	Checksum uint32
	IDSize   int64
	IDs      edgelog.Traits // without pairs if the nodes are row numbers
}

// Half is how far a table has been converted. The scratch file and the log of IDs end with that work.
type Half struct {
	Offset     int64 // where it starts in the scratch file
	Dimensions int
	Rows       int64
	Line       int64 // the first after those rows, in a text
	Columns    int   // of a table that is read by column
	AfterIDs   bool  // the files before it have IDs
}

// Config is what a Set works with.
type Config struct {
	Options
	Dir    string // for scratch files
	IDPath string
	// Admit is asked before that many bytes are written, where they are known beforehand.
	Admit func(bytes int64) error
	// Due is asked now and then within a table. If it says so, Checkpoint is called, and may call Save.
	Due        func() bool
	Checkpoint func() error
}

// Set gathers the points of some files. After an error, only Close is of use.
type Set struct {
	Saved
	config  Config
	scratch *os.File
	out     *bufio.Writer
	ids     *edgelog.Log
	batch   edgelog.Batch
	frame   edgelog.Frame
}

// Open continues a set from what Save gave, or starts one.
func Open(ctx context.Context, saved Saved, c Config) (_ *Set, err error) {
	s := &Set{Saved: saved, config: c, ids: edgelog.New(c.IDPath, 0)}
	s.Parts, s.out = slices.Clone(s.Parts), bufio.NewWriterSize(appender{s}, bufferBytes)
	if s.IDSize > 0 {
		if s.ids, err = edgelog.Open(c.IDPath, s.IDSize); err != nil {
			return nil, err
		}
	}
	if err := s.openScratch(ctx); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Set) path() string { return filepath.Join(s.config.Dir, "points") }

func (s *Set) openScratch(ctx context.Context) error {
	if err := durable.MkdirAll(s.config.Dir); err != nil {
		return err
	}
	durable.Sweep(s.config.Dir)
	err := durable.Do("create", s.path(), func() (err error) {
		if s.scratch, err = os.OpenFile(s.path(), os.O_RDWR|os.O_CREATE, 0o666); err != nil {
			return err
		}
		return s.scratch.Truncate(s.Size)
	})
	sum := crc32.New(durable.Castagnoli())
	for at := int64(0); at < s.Size && err == nil; at += 64 * mem.MiB {
		_, err = io.Copy(sum, io.NewSectionReader(s.scratch, at, 64*mem.MiB))
		err = cmp.Or(err, context.Cause(ctx))
	}
	if err == nil && sum.Sum32() != s.Checksum {
		return edgelog.Damaged(s.path(), durable.ErrChecksum)
	}
	return err
}

// appender writes to the end of a set's scratch file.
type appender struct{ *Set }

func (a appender) Write(p []byte) (n int, err error) {
	err = durable.Do("write", a.path(), func() (err error) {
		n, err = a.scratch.WriteAt(p, a.Size)
		return err
	})
	a.Size, a.Checksum = a.Size+int64(n), crc32.Update(a.Checksum, durable.Castagnoli(), p[:n])
	return n, err
}

// Save syncs the set's files to disk.
func (s *Set) Save() (_ Saved, err error) {
	if s.ids.Size() != s.IDSize {
		s.IDSize, err = s.ids.Save()
	}
	if err == nil && s.Size > 0 {
		err = errors.Join(durable.Do("sync", s.path(), s.scratch.Sync), durable.SyncDir(s.config.Dir))
	}
	saved := s.Saved
	saved.Parts = slices.Clip(saved.Parts)
	return saved, err
}

// Close releases the set and leaves its files.
func (s *Set) Close() {
	s.ids.Close()
	_ = s.scratch.Close() // Save has synced all that anyone relies on
}

// Reading is what was decided about a file.
type Reading struct {
	Description message.Message // empty if it has no rows
	Warnings    []message.Message
}

// file is the reading of one part.
type file struct {
	Part
	set        *Set
	ctx        context.Context
	content    *unpack.Content
	size       int64 // on disk, or 0 if that is not known
	done       Half  // before an interruption
	dimensions int
	layout     *layout // set if it is the first table
	named      bool    // its rows have IDs
	rounding   rounding
	title      string
	details    []message.Message
	warnings   []message.Message
}

// Add reads a file. input is its number if c is that file just as it is on disk, and otherwise Scratch.
// size is its bytes on disk, or 0 if it is not a file of its own.
func (s *Set) Add(ctx context.Context, c *unpack.Content, name string, input int, size int64) (Reading, error) {
	if input >= mostInPlace {
		input = Scratch
	}
	f := &file{Part: Part{Name: name, Input: input, First: s.Rows}, set: s, ctx: ctx, content: c, size: size, done: Half{AfterIDs: s.IDs.Pairs > 0}}
	if s.Half != nil {
		f.done, s.Half = *s.Half, nil
		f.Input, f.Offset, f.Number, f.dimensions = Scratch, f.done.Offset, float32s, f.done.Dimensions
	}
	if c.Compression != "" && c.Archive == "" {
		f.notef("%s", c.Compression)
	}
	if err := f.read(); err != nil || f.Rows == 0 {
		return Reading{}, textio.At(name, 0, err)
	}
	s.Layout = cmp.Or(s.Layout, f.layout)
	switch {
	case s.Rows > 0 && f.named != f.done.AfterIDs:
		return Reading{}, textio.Errorf(name, 0, "only one of this file and %s has a column of IDs: --id-column none numbers the rows of both", s.Parts[0].Name)
	case s.Rows+f.Rows > graph.MaxNodes:
		return Reading{}, textio.Errorf(name, 0, "there are more rows than the limit of %d", graph.MaxNodes)
	}
	if err := cmp.Or(s.out.Flush(), s.flushIDs()); err != nil {
		return Reading{}, err
	}
	s.Parts, s.Rows, s.Dimensions = append(s.Parts, f.Part), s.Rows+f.Rows, f.dimensions
	if f.warnOfRounding(); !f.named {
		f.notef("the nodes are row numbers, from 0")
	}
	return Reading{message.Textf("%s{format} (%s)", f.title, message.Join(f.details, "; ")), f.warnings}, nil
}

// reached takes note that the file is converted up to there, and saves that if it is time to.
func (f *file) reached(h Half) error {
	const rowsBetweenLooks = 8
	s := f.set
	if h.Rows%rowsBetweenLooks != 0 || !s.config.Due() {
		return nil
	} else if err := cmp.Or(s.out.Flush(), s.flushIDs()); err != nil {
		return err
	}
	h.Offset, h.Dimensions, h.AfterIDs = f.Offset, f.dimensions, f.done.AfterIDs
	s.Half = &h
	defer func() { s.Half = nil }()
	return s.config.Checkpoint()
}

func (f *file) notef(format string, args ...any) {
	f.details = append(f.details, message.Textf(format, args...))
}

// setDimensions checks the length of the file's rows.
func (f *file) setDimensions(n int64) error {
	switch s := f.set; {
	case n < 1 || n > nearest.MostDimensions:
		return fmt.Errorf("its rows have %d dimensions, and there must be from 1 to %d", n, nearest.MostDimensions)
	case s.Rows > 0 && n != int64(s.Dimensions):
		return fmt.Errorf("its rows have a length of %d, and those of %s have %d: if it is not one of the parts, name those or move it", n, s.Parts[0].Name, s.Dimensions)
	}
	f.dimensions = int(n)
	return nil
}

// startRows says that the file's rows are the next that go to the scratch file. rows may be an estimate.
func (f *file) startRows(rows int64) error {
	s := f.set
	f.Input, f.Offset, f.Number = Scratch, s.Size+int64(s.out.Buffered()), float32s
	return s.config.Admit(4 * rows * int64(f.dimensions))
}

func (f *file) writeRows(values []float32) error {
	_, err := f.set.out.Write(mem.Bytes(values))
	return err
}

// addID takes the ID of a row. The log gets it as a pair that only declares a node.
func (f *file) addID(id []byte, row int64) error {
	switch {
	case len(id) == 0:
		return message.Errorf("%s has no ID: give it one, or number the rows with --id-column none", spellRow(row))
	case len(id) > graph.MaxIDBytes:
		return message.Errorf("the ID of %s is longer than the limit of %s: choose other IDs with --id-column", spellRow(row), mem.Format(graph.MaxIDBytes))
	}
	b := &f.set.batch
	if b.Add(id, id); b.Pairs() < bufferBytes/16 && len(b.Names.Text) < bufferBytes {
		return nil
	}
	return f.set.flushIDs()
}

func (s *Set) flushIDs() error {
	if s.batch.Pairs() == 0 {
		return nil
	}
	s.frame.Encode(&s.batch)
	s.IDs.Merge(s.frame.Traits)
	s.batch.Reset()
	return s.ids.Append(&s.frame)
}

// Place returns the file of a row of the set, and spells the row's place in that file.
func (s *Saved) Place(row int64) (name string, place message.Message) {
	p := &s.Parts[s.partOf(row)]
	return p.Name, spellRow(row - p.First)
}

func (s *Saved) partOf(row int64) int {
	i, _ := slices.BinarySearchFunc(s.Parts, row, func(p Part, row int64) int { return cmp.Compare(p.First+p.Rows-1, row) })
	return i
}

func spellRow(row int64) message.Message { return message.Textf("row %d{row} (counted from 0)", row) }
