package build

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/store"
)

// trustedSize is where hashing a file starts to take seconds. From there, a file
// with the same path, size and time of change is taken to be the same.
const trustedSize = mem.GiB

// prefix identifies the first bytes of a file.
type prefix struct {
	Size int64
	Hash string
}

// hashed reads an input, keeps the hash of all it has read, and reports progress.
type hashed struct {
	ctx     context.Context
	r       io.Reader
	tracker *progress.Tracker

	mu   sync.Mutex
	hash *xxh3.Hasher
	size int64
}

func newHashed(ctx context.Context, r io.Reader, tracker *progress.Tracker) *hashed {
	return &hashed{ctx: ctx, r: r, tracker: tracker, hash: xxh3.New()}
}

func (h *hashed) Read(p []byte) (int, error) {
	n, err := h.read(p)
	h.tracker.Add(int64(n))
	return n, err
}

func (h *hashed) read(p []byte) (int, error) {
	if h.ctx.Err() != nil {
		return 0, context.Cause(h.ctx)
	}
	n, err := h.r.Read(p)
	h.mu.Lock()
	defer h.mu.Unlock()
	_, _ = h.hash.Write(p[:n]) // cannot fail
	h.size += int64(n)
	return n, err
}

// drain reads to the end, by way of read.
func drain(read func([]byte) (int, error)) error {
	for buf := make([]byte, 128*mem.KiB); ; {
		if _, err := read(buf); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

func (h *hashed) sum() prefix {
	h.mu.Lock()
	defer h.mu.Unlock()
	return prefix{h.size, fmt.Sprintf("xxh3:%x", h.hash.Sum128().Bytes())}
}

// hashedFile adds random access to hashed. Such reads may touch any part of the
// file, so the whole file is hashed before the first of them.
type hashedFile struct {
	*hashed
	file    *io.SectionReader
	random  atomic.Bool
	counted atomic.Int64 // bytes read in either way, some of them twice
}

func (h *hashedFile) Read(p []byte) (int, error) {
	n, err := h.read(p)
	h.count(n)
	return n, err
}

// count reports progress, up to the size of the file.
func (h *hashedFile) count(n int) {
	total := h.counted.Add(int64(n))
	h.tracker.Add(min(total, h.Size()) - min(total-int64(n), h.Size()))
}

func (h *hashedFile) Size() int64 { return h.file.Size() }

func (h *hashedFile) ReadAt(p []byte, offset int64) (int, error) {
	if offset > 0 && !h.random.Swap(true) {
		if err := drain(h.read); err != nil {
			return 0, err
		}
	}
	if h.ctx.Err() != nil {
		return 0, context.Cause(h.ctx)
	}
	n, err := h.file.ReadAt(p, offset)
	h.count(n)
	return n, err
}

// isRecordedFile reports whether an input is the file that was recorded. It compares the
// size, and the hash of the part that was read.
func (j *Job) isRecordedFile(ctx context.Context, in *input, was graph.Source, read prefix) (bool, error) {
	switch {
	case !in.repeatable() || was.Path == StreamPath || in.Size != was.Size:
		return false, nil
	case !slices.Equal(format.PartitionOf(in.Path), format.PartitionOf(was.Path)):
		return false, nil // the names of its folders are part of its data
	case read.Size >= trustedSize && in.Path == was.Path && in.Modified == was.Modified:
		return true, nil
	}
	f, err := os.Open(in.name)
	if err != nil {
		return false, textio.At(in.name, 0, err)
	}
	defer f.Close()
	j.tracker.Start(progress.Event{Phase: "compare", Detail: in.name, Unit: "bytes", Total: read.Size})
	h := newHashed(ctx, io.LimitReader(f, read.Size), j.tracker)
	err = drain(h.Read)
	return h.sum() == read, textio.At(in.name, 0, err)
}

// areRecordedFiles reports whether the first inputs are the files that were read whole.
func (j *Job) areRecordedFiles(ctx context.Context, sources []graph.Source) (bool, error) {
	for i, was := range sources {
		if same, err := j.isRecordedFile(ctx, j.inputs[i], was, prefix{was.Size, was.Hash}); !same || err != nil {
			return false, err
		}
	}
	return true, nil
}

// checkExistingStore checks what is already at the store's path. If that is a store of this
// graph, it returns its facts. Otherwise it returns nil, and whether an existing
// store is to be replaced.
func (j *Job) checkExistingStore(ctx context.Context) (current *graph.Facts, replace bool, err error) {
	refusal := store.Replaceable(j.dir, j.options.Force)
	if !errors.Is(refusal, fs.ErrExist) {
		return nil, j.options.Force, refusal
	}
	s, err := store.Open(j.dir)
	if err != nil {
		return nil, false, fmt.Errorf("%w; it cannot be opened: %w", refusal, err)
	}
	facts := s.Graph().Facts()
	if err := s.Close(); err != nil {
		return nil, false, err
	}
	// A call without reading options accepts those that the store was made with.
	inherits := j.options.Refresh && len(j.options.Recorded()) == 0 && len(facts.Origin.Options) > 0
	wanted := j.options.Recorded()
	if inherits {
		wanted = facts.Origin.Options
	}
	why, err := j.whyStale(ctx, facts.Origin, wanted)
	switch updates := format.Count(int64(len(facts.Origin.Updates)), "update"); {
	case err != nil:
		return nil, false, err
	case facts.Origin.Updates != nil && (why.Text != "" || !j.options.Refresh):
		if why.Text != "" {
			why = message.Textf("%s; ", why)
		}
		return nil, false, &staleError{j.dir, message.Textf("%sit has had %s, which a new ingest would discard", why, updates)}
	case why.Text == "":
		if facts.Origin.Updates != nil {
			j.tracker.Noticef("store-reused", "%s{store} has had %s since it was made from %s, and is used with those changes", j.dir, updates, j.InputNames())
		}
		if inherits {
			j.tracker.Noticef("store-reused", "%s{store} was read with %s, and is used as it is", j.dir, SpellOptions(wanted))
		}
		return &facts, false, nil
	case inherits:
		why = message.Textf("%s; it was read with %s", why, SpellOptions(wanted))
	case j.options.Refresh && j.samePaths(facts.Origin.Sources):
		j.tracker.Noticef("store-rebuilt", "rebuilding %s{store}: %s", j.dir, why)
		return nil, true, store.Replaceable(j.dir, true)
	}
	return nil, false, &staleError{j.dir, why}
}

// whyStale says why a store is not the graph of the inputs, or says nothing.
func (j *Job) whyStale(ctx context.Context, origin graph.Origin, options map[string]string) (why message.Message, err error) {
	same := len(origin.Sources) == len(j.inputs)
	if same {
		if same, err = j.areRecordedFiles(ctx, origin.Sources); err != nil {
			return why, err
		}
	}
	switch {
	case same && maps.Equal(origin.Options, options):
		return why, nil
	case same:
		return message.Textf("it was read with %s, and is now asked for with %s", SpellOptions(origin.Options), SpellOptions(options)), nil
	case j.samePaths(origin.Sources):
		return message.Textf("%s changed after it was made", j.InputNames()), nil
	}
	paths := make([]string, len(origin.Sources))
	for i, source := range origin.Sources {
		if paths[i] = source.Path; source.Path == StreamPath {
			paths[i] = "a stream"
		}
	}
	return message.Textf("it was made from %s", textio.List(paths)), nil
}

// samePaths reports whether the sources were at the paths of the inputs. Part
// files may have come and gone in a folder that is an input.
func (j *Job) samePaths(sources []graph.Source) bool {
	return j.Repeatable() && len(sources) > 0 && !slices.ContainsFunc(sources, func(source graph.Source) bool {
		return !slices.ContainsFunc(j.roots, func(root string) bool {
			return source.Path == root || len(source.Path) > len(root) && source.Path[:len(root)] == root && os.IsPathSeparator(source.Path[len(root)])
		})
	})
}

type staleError struct {
	dir string
	why message.Message
}

func (e *staleError) Error() string { return e.Message().Text }

func (e *staleError) Message() message.Message {
	return message.Noticef("store-exists", "the store %s{store} already exists, and %s: replace it with cdbn ingest --force, or choose another name with --store", e.dir, e.why)
}

func (*staleError) Unwrap() error { return fs.ErrExist }
