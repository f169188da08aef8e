package checkpoint

import (
	"encoding/json"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/frontier"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/record"
	"github.com/cdbn/cdbn/store"
)

const (
	version = 1

	// chunkValues is how much of an array goes in one record.
	chunkValues = 1 << 20
)

// Header is record 0 of a checkpoint. Record 1 is the frontier, and the arrays follow.
type Header struct {
	Version     int             `json:"version"`
	Fingerprint string          `json:"fingerprint"`
	Options     json.RawMessage `json:"options"`
	InitPath    string          `json:"init_path,omitempty"` // for people; the options have its fingerprint
	State       json.RawMessage `json:"state"`
}

// Contents is the bulk of a checkpoint. It is saved from, and read into, the
// memory that the run works in.
type Contents struct {
	Frontier *frontier.Set // may be nil
	// Arrays hold node numbers, which are below the length of the first.
	Arrays [][]uint32
	// Bytes follow the arrays.
	Bytes [][]byte
	// Spooled come last. They need not be in memory.
	Spooled []Spooled
	// Valid, if not nil, checks the contents once they are read.
	Valid func() bool
}

// Spooled is an array whose values are below Bound.
type Spooled struct {
	*spool.Array
	Bound int
}

// chunks returns the memory of the arrays and bytes, one record at a time.
func (c Contents) chunks() (chunks [][]byte) {
	for _, array := range c.Arrays {
		for chunk := range slices.Chunk(array, chunkValues) {
			chunks = append(chunks, mem.Bytes(chunk))
		}
	}
	for _, array := range c.Bytes {
		chunks = slices.AppendSeq(chunks, slices.Chunk(array, chunkValues))
	}
	return chunks
}

func write(path string, head Header, body Contents) (err error) {
	records := make([][]byte, 2)
	if records[0], err = json.Marshal(head); err != nil {
		return err
	}
	if body.Frontier != nil {
		if records[1], err = body.Frontier.MarshalBinary(); err != nil {
			return err
		}
	}
	file, err := record.Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	next := 0
	put := func(data []byte) error {
		next++
		return file.Put(next-1, data)
	}
	for _, data := range slices.Concat(records, body.chunks()) {
		if err := put(data); err != nil {
			return err
		}
	}
	for _, array := range body.Spooled {
		if err := array.Each(func(_ int, chunk []uint32) error { return put(mem.Bytes(chunk)) }); err != nil {
			return err
		}
	}
	return file.Publish(path)
}

// File is an open checkpoint, which must be closed.
type File struct {
	Header
	*record.Reader
	next int // record to read
}

// OpenFile opens a checkpoint and reads its header.
func OpenFile(path string) (*File, error) {
	reader, err := record.Open(path)
	if err != nil {
		return nil, err
	}
	f := &File{Reader: reader}
	if err := f.readHeader(path); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *File) readHeader(path string) error {
	text, err := f.Get(0, nil)
	if err != nil {
		return err
	}
	if err = json.Unmarshal(text, &f.Header); f.Version > version {
		return message.Errorf("the checkpoint %s was %w: finish the run with that release, or use --restart", path, store.ErrNewerFormat)
	}
	if err != nil {
		return f.Damaged("%v", err)
	}
	return nil
}

// Read fills c from the checkpoint.
func (f *File) Read(c Contents) error {
	data, err := f.Get(1, nil)
	if err != nil {
		return err
	}
	if c.Frontier != nil {
		if err := c.Frontier.UnmarshalBinary(data); err != nil {
			return f.Damaged("%v", err)
		}
	}
	f.next = 2
	for _, chunk := range c.chunks() {
		if err := f.fill(chunk); err != nil {
			return err
		}
	}
	for _, array := range c.Spooled {
		if err := f.fillSpooled(array); err != nil {
			return err
		}
	}
	for _, array := range c.Arrays {
		if len(array) > 0 && int(slices.Max(array)) >= len(c.Arrays[0]) {
			return f.Damaged("it names a node that the graph lacks")
		}
	}
	if c.Valid != nil && !c.Valid() {
		return f.Damaged("its arrays do not go together")
	}
	return nil
}

// fill reads the next record into chunk.
func (f *File) fill(chunk []byte) error {
	data, err := f.Get(f.next, slices.Clip(chunk))
	if f.next++; err == nil && len(data) != len(chunk) {
		return f.Damaged("an array has the wrong length")
	}
	return err
}

func (f *File) fillSpooled(array Spooled) error {
	array.Empty()
	buffer := make([]uint32, min(array.Len(), spool.ChunkValues))
	for left := array.Len(); left > 0; left -= len(buffer) {
		chunk := buffer[:min(left, len(buffer))]
		if err := f.fill(mem.Bytes(chunk)); err != nil {
			return err
		}
		if int(slices.Max(chunk)) >= array.Bound {
			return f.Damaged("it names a node that the graph lacks")
		}
		if err := array.Append(chunk); err != nil {
			return err
		}
	}
	return nil
}
