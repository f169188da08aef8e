package format

import (
	"bytes"
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/parquet"
	"github.com/cdbn/cdbn/internal/textio"
)

var vectorsAdvice = message.Textf("if each row is a point, --vectors joins it to its nearest neighbours")

// VectorsError is the error about a file that is no graph, and may hold vectors.
type VectorsError struct{ Err error }

func (e *VectorsError) Error() string { return e.Message().Text }

// Message adds the flag to that of Err.
func (e *VectorsError) Message() message.Message {
	return message.Textf("%s; %s", e.Err, vectorsAdvice)
}

func (e *VectorsError) Unwrap() error { return e.Err }

// IsFlatVectors reports whether a file's name is that of a binary format which holds only vectors.
func IsFlatVectors(name string) bool {
	return slices.Contains([]string{".fvecs", ".bvecs", ".fbin", ".u8bin", ".i8bin"}, strings.ToLower(filepath.Ext(TrimCompression(name))))
}

// orVectors makes a VectorsError of a fault in the file.
func orVectors(err error) error {
	if errors.As(err, new(*mem.TooSmallError)) || errors.As(err, new(*VectorsError)) {
		return err
	} else if placed, ok := errors.AsType[*textio.Error](err); ok {
		return textio.At(placed.Name, placed.Line, orVectors(placed.Err))
	}
	return &VectorsError{err}
}

// likeness is how much the rows of a file look like points.
type likeness uint8

const (
	unlikePoints likeness = iota
	maybePoints           // they have a few measurements
	likePoints            // they have more numbers than an edge is likely to
)

// textLikeness judges the first rows, which must all have about as many numbers.
func (f *File) textLikeness() likeness {
	const enough = 8
	head, whole := f.text.Head()
	lines := textio.DataLines(head, whole, false, enough)
	if len(lines) == 0 || f.Format != nil && f.Format != edges || f.dialect != nil && f.dialect.attributes {
		return unlikePoints
	}
	found, usual := likePoints, -1
	for _, l := range lines[min(1, len(lines)-1):] { // the first may be a header
		numbers, fractions := 0, 0
		for field := range bytes.FieldsFuncSeq(l.Text, func(r rune) bool { return strings.ContainsRune(",;|\t \"[]", r) }) {
			if textio.IsNumber(field) {
				if numbers++; bytes.Count(field, []byte(".")) == 1 {
					fractions++
				}
			}
		}
		switch {
		case numbers <= mostEdgeColumns && fractions < 2, usual >= 0 && fractions == 0 && numbers != usual:
			return unlikePoints
		case numbers <= mostEdgeColumns:
			found = maybePoints
		}
		usual = numbers
	}
	return found
}

func parquetLikeness(t *parquet.File) likeness {
	numbers := 0
	for i := range t.Width {
		switch t.Holds(i) {
		case parquet.Lists:
			return likePoints
		case parquet.Numbers:
			numbers++
		}
	}
	switch {
	case numbers > mostEdgeColumns:
		return likePoints
	case numbers > 2:
		return maybePoints
	}
	return unlikePoints
}

// likeness returns unlikePoints if the user has said what the file is.
func (f *File) likeness() likeness {
	if f.points == nil || f.layoutGiven() {
		return unlikePoints
	}
	return f.points()
}

// mentionVectors names the flag if a table that may hold points is read as edges, and no heading speaks for that.
func (f *File) mentionVectors(t *column.Table, c column.Choice, sample func(int) []string) error {
	like := f.likeness()
	if like == unlikePoints || c.IDs.Naming != nil {
		return nil
	}
	ends := slices.Concat(sample(c.Source), sample(c.Target))
	fractions := slices.DeleteFunc(slices.Clone(ends), func(cell string) bool {
		_, whole := textio.AppendWhole(nil, []byte(cell))
		return whole || !textio.IsNumber([]byte(cell)) || strings.Count(cell, ".") != 1
	})
	if f.Layout.Width > 3 && 2*len(fractions) > len(ends) {
		like = likePoints
	}
	slices.Sort(fractions)
	// Nodes may be called 2.1, but then they recur.
	measured := f.Layout.Width > 2 && len(ends) >= 2*mostEdgeColumns && 10*len(slices.Compact(fractions)) >= 9*len(ends)
	named, _ := column.FindNamed(f.Layout.Header)
	switch {
	case named.Certain || !measured && like != likePoints:
	case f.options.OnlyEdges:
		return orVectors(errors.New("the rows do not look like edges"))
	case measured:
		f.warnf("doubtful-columns", "columns %s and %s are read as the ends of edges, although they hold fractions: %s", t.Name(c.Source), t.Name(c.Target), vectorsAdvice)
	default:
		f.notef("%s", vectorsAdvice)
	}
	return nil
}
