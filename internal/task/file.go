package task

import (
	"context"
	"encoding/json"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/record"
)

// chunkBytes is how much of an array goes in one record.
const chunkBytes = 4 << 20

// envelope is record 0 of a file. The arrays follow, each in whole records.
type envelope struct {
	// Name is the file's folder and name. No other run has that folder, and no
	// other job that name, so a stale file cannot pass for a fresh one.
	Name   string `json:"name"`
	Arrays []int  `json:"array_bytes"`
	Head   any    `json:"head"`
}

func nameOf(path string) string {
	return filepath.Base(filepath.Dir(path)) + "/" + filepath.Base(path)
}

// Writer builds a job or an outcome: some arrays, and a head that is kept as JSON.
type Writer struct {
	file   *record.Writer
	path   string
	arrays []int
	last   int // record
}

// Create starts the file that Publish puts at path.
func Create(path string) (*Writer, error) {
	file, err := record.Create(path)
	return &Writer{file: file, path: path}, err
}

// Add writes the next array.
func (w *Writer) Add(ctx context.Context, array []byte) error {
	w.arrays = append(w.arrays, len(array))
	for chunk := range slices.Chunk(array, chunkBytes) {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		w.last++
		if err := w.file.Put(w.last, chunk); err != nil {
			return err
		}
	}
	return nil
}

// Publish completes the file.
func (w *Writer) Publish(head any) error {
	text, err := json.Marshal(envelope{Name: nameOf(w.path), Arrays: w.arrays, Head: head})
	if err != nil {
		return err
	}
	if err := w.file.Put(0, text); err != nil {
		return err
	}
	return w.file.Publish(w.path)
}

// Discard abandons the file. It does nothing after Publish.
func (w *Writer) Discard() { w.file.Discard() }

// Write publishes a file whose arrays are all at hand.
func Write(ctx context.Context, path string, head any, arrays ...[]byte) error {
	w, err := Create(path)
	if err != nil {
		return err
	}
	defer w.Discard()
	for _, array := range arrays {
		if err := w.Add(ctx, array); err != nil {
			return err
		}
	}
	return w.Publish(head)
}

// File is an open file that a Writer made. Its arrays are read in order.
type File struct {
	*record.Reader
	arrays []int // the sizes of those not yet read
	next   int   // record
}

// Open opens the file at path and decodes its head.
func Open(path string, head any) (*File, error) {
	Refresh(filepath.Dir(path))
	reader, err := record.Open(path)
	if err != nil {
		return nil, err
	}
	e := envelope{Head: head}
	text, err := reader.Get(0, nil)
	if err == nil && (json.Unmarshal(text, &e) != nil || e.Name != nameOf(path)) {
		err = reader.Damaged("it belongs to another job")
	}
	if err == nil && slices.ContainsFunc(e.Arrays, func(size int) bool { return size < 0 || size/chunkBytes >= reader.Len() }) {
		err = reader.Damaged("it lacks part of an array")
	}
	if err != nil {
		reader.Close()
		return nil, err
	}
	return &File{Reader: reader, arrays: e.Arrays, next: 1}, nil
}

// Size returns the length of the next array, or 0 if there is none.
func (f *File) Size() int {
	if len(f.arrays) == 0 {
		return 0
	}
	return f.arrays[0]
}

// Read fills each of into with the next array, which must be of its length.
func (f *File) Read(ctx context.Context, into ...[]byte) error {
	for _, array := range into {
		if len(f.arrays) == 0 || len(array) != f.arrays[0] {
			return f.Damaged("an array has the wrong length")
		}
		f.arrays = f.arrays[1:]
		for chunk := range slices.Chunk(array, chunkBytes) {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			data, err := f.Get(f.next, chunk)
			if err != nil {
				return err
			}
			if f.next++; len(data) != len(chunk) {
				return f.Damaged("an array has the wrong length")
			}
		}
	}
	return nil
}

// Bytes returns the next array, on the heap.
func (f *File) Bytes(ctx context.Context) ([]byte, error) {
	array := make([]byte, f.Size())
	return array, f.Read(ctx, array)
}
