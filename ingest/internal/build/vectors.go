package build

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/ingest/internal/nearest"
	"github.com/cdbn/cdbn/ingest/internal/number"
	"github.com/cdbn/cdbn/ingest/internal/vectors"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/record"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// These entries of the work folder are needed until the edges are in the log, and until they are sorted.
const (
	vectorsName = "vectors"
	rowIDsName  = "rows.log"
)

// lowRecall is the recall below which the graph may differ enough to matter.
const lowRecall = 0.9

// VectorOptions says how to make a graph of points.
type VectorOptions struct {
	vectors.Options
	Neighbours, Effort int
	Metric             string
	CheckpointEvery    time.Duration // 0 for Limits.SearchEvery
}

// The metrics.
const (
	Euclidean = "euclidean"
	Cosine    = "cosine"
)

// vectorState is how far an ingest of vectors has come before its edges are all in the log.
type vectorState struct {
	vectors.Saved
	Joined           int64 // rows whose edges are in the log
	Found            graph.Vectors
	Zeros, FirstZero int
}

// readVectors takes the place of read. It gathers the points, and logs the edges to their neighbours.
func (j *Job) readVectors(ctx context.Context) (err error) {
	s := &j.state
	if s.Read {
		j.noticeReading()
		j.noticeSearch()
		return nil
	}
	j.points, err = vectors.Open(ctx, s.Vectors.Saved, vectors.Config{
		Options: j.options.Vectors.Options, Dir: j.path(workName, vectorsName), IDPath: j.path(workName, rowIDsName),
		Admit: func(bytes int64) error { return j.requireDisk(bytes, "convert the vectors") },
		Due:   j.pointsAreDue, Checkpoint: j.savePoints,
	})
	if err != nil {
		return err
	}
	defer func() {
		j.points.Close()
		j.points = nil
	}()
	if err := j.readInputs(ctx); err != nil {
		return err
	} else if j.points.Rows == 0 {
		return textio.Errorf(j.InputNames(), 0, "there are no vectors: the input is empty, or has only comments and a header")
	} else if err := j.savePoints(); err != nil {
		return err
	}
	j.noticeReading()
	j.tracker.Noticef("read", "joining each of %s{count} of %s{dimensions} to its %d{neighbours} nearest, by %s{metric} distance", counted(s.Vectors.Rows, "point"),
		counted(int64(s.Vectors.Dimensions), "dimension"), j.neighbours(), j.options.Vectors.Metric)
	found, err := j.search(ctx)
	if err == nil {
		err = j.logNeighbours(ctx, found)
	}
	if err != nil {
		return j.explainSearch(err)
	}
	s.Read, s.Rounds = true, true
	if j.noticeSearch(); !j.log.Spilled() {
		return nil
	} else if err := j.save(); err != nil {
		return err
	}
	return os.RemoveAll(j.path(workName, vectorsName))
}

func counted(n int64, thing string) message.Spelled {
	return message.Spelled{Text: format.Count(n, thing), Value: n}
}

func (j *Job) neighbours() int64 {
	return min(int64(j.options.Vectors.Neighbours), j.state.Vectors.Rows-1)
}

// readPoints takes the place of readPart.
func (j *Job) readPoints(ctx context.Context, c *unpack.Content, name string) error {
	s, input, size := &j.state, vectors.Scratch, int64(0)
	if in := j.inputs[len(s.Sources)]; in.repeatable() && name == in.name {
		if size = in.Size; c.Compression == "" {
			input = len(s.Sources)
		}
	}
	reading, err := j.points.Add(ctx, c, name, input, size)
	if err == nil {
		j.tell(name, reading.Description, reading.Warnings)
		s.Parts, s.Member = append(s.Parts, name), s.Member+1
	}
	return err
}

func (j *Job) pointsAreDue() bool { return time.Since(j.savedAt) > j.plan.SaveEvery && j.Repeatable() }

// savePoints saves the state between two inputs, or within a table.
func (j *Job) savePoints() (err error) {
	if j.state.Vectors.Saved, err = j.points.Save(); err != nil {
		return err
	}
	return j.save()
}

// search first checks all that could fail after it, since it takes most of the time.
func (j *Job) search(ctx context.Context) (*nearest.Graph, error) {
	v, given := j.state.Vectors, j.options.Vectors
	o := nearest.Options{
		Neighbours: given.Neighbours, Cosine: given.Metric == Cosine, Effort: given.Effort,
		Threads: j.plan.Threads, Dir: j.path(workName, vectorsName, "search"), Interval: cmp.Or(given.CheckpointEvery, j.plan.SearchEvery), Progress: j.tracker,
	}
	held := 2*mem.MiB + j.log.Bytes() // with the buffers of the set
	rows, pairs := int(v.Rows), v.Rows*j.neighbours()
	need := max(held+nearest.LeastMemory(rows, v.Dimensions, o), mostMerging(rows, pairs, false))
	if err := j.plan.Require(need, 0, fmt.Sprintf("find the neighbours of %d points of %d dimensions", rows, v.Dimensions)); err != nil {
		return nil, err
	}
	// The log lies beside the files of the search, and later beside the sorted runs.
	const logged, sorted = 8, 8 // bytes of a pair
	disk := logged*pairs + max(nearest.Disk(rows, v.Dimensions, o), sorted*pairs-v.Size) - sizeOf(o.Dir) - j.log.Size()
	if err := j.requireDisk(disk, "find the neighbours"); err != nil {
		return nil, err
	}
	if v.IDs.Pairs > 0 && v.Joined == 0 {
		nodes, err := j.numberRows(ctx)
		if err != nil {
			return nil, err
		}
		nodes.Close()
	}
	names := make([]string, len(j.inputs))
	for i, in := range j.inputs {
		names[i] = in.name
	}
	points, err := j.points.Points(names)
	if err != nil {
		return nil, err
	}
	defer points.Close()
	o.Memory = j.plan.Room - held
	found, err := nearest.Search(ctx, points, o)
	if unfit, ok := errors.AsType[*nearest.NotFiniteError](err); ok {
		err = points.Unfit(unfit.Row, unfit.Column)
	}
	return found, cmp.Or(j.checkInPlace(), err)
}

// checkInPlace returns an error if a file that the search has read is no longer the one that was hashed.
func (j *Job) checkInPlace() error {
	for _, part := range j.state.Vectors.Parts {
		if part.Input != vectors.Scratch {
			in := j.inputs[part.Input]
			if err := in.checkUnchanged(os.Stat(in.name)); err != nil {
				return err
			}
		}
	}
	return nil
}

// explainSearch marks the faults that show the files of the search to be damaged.
func (j *Job) explainSearch(err error) error {
	isDamage := func(cause error) bool { return errors.Is(err, cause) }
	if !errors.As(err, new(*textio.Error)) && !errors.Is(err, edgelog.ErrDamaged) &&
		slices.ContainsFunc([]error{durable.ErrChecksum, record.ErrDamaged, fs.ErrNotExist}, isDamage) {
		return edgelog.Damaged(j.path(workName, vectorsName), err)
	}
	return err
}

var errTooLittleDisk = message.Errorf("make room, or choose another disk with --store")

func (j *Job) requireDisk(need int64, job string) error {
	if free, known := j.plan.FreeSpace(j.partial); known && free < need {
		return message.Failf("too-little-disk", "it may take %s{need} of disk to %s, and %s{free} is free in %s{path}: %w",
			message.Spelled{Text: mem.Format(need), Value: need}, job, message.Spelled{Text: mem.Format(free), Value: free}, filepath.Dir(j.partial), errTooLittleDisk)
	}
	return nil
}

// sizeOf adds up the files of a folder, which may be missing.
func sizeOf(dir string) (total int64) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			total += info.Size()
		}
	}
	return total
}

// logNeighbours adds the edges of the rows that the log lacks. Their ends are row numbers, whatever the rows' IDs are.
func (j *Job) logNeighbours(ctx context.Context, found *nearest.Graph) error {
	s, v := &j.state, j.state.Vectors
	v.Found, v.Zeros, v.FirstZero = graph.Vectors{Dimensions: v.Dimensions, Recall: found.Recall, Exact: found.Exact}, found.Zeros, found.FirstZero
	j.savedAt = time.Now() // the search has saved its own work
	j.tracker.Start(progress.Event{Phase: "join", Unit: "rows", Done: v.Joined, Total: v.Rows})
	var (
		arena mem.Arena
		batch edgelog.Batch
		frame edgelog.Frame
	)
	defer arena.Free()
	batch.Reserve(&arena)
	frame.Reserve(&arena)
	full := cmp.Or(j.plan.ChunkBytes, 256*mem.KiB) / 8
	return found.Each(ctx, func(row uint32, neighbours []uint32) error {
		next := int64(row) + 1
		if next <= v.Joined {
			return nil
		}
		for _, other := range neighbours {
			batch.Ints = append(batch.Ints, uint64(row), uint64(other))
		}
		if batch.Pairs() < full && next < v.Rows || batch.Pairs() == 0 {
			return nil
		}
		frame.Encode(&batch)
		if err := j.log.Append(&frame); err != nil {
			return err
		}
		batch.Reset()
		j.tracker.Add(next - v.Joined)
		s.Traits.Merge(frame.Traits)
		v.Joined = next
		return cmp.Or(j.saveIfDue(), context.Cause(ctx))
	})
}

func (j *Job) noticeSearch() {
	v := j.state.Vectors
	if v.Zeros > 0 {
		name, row := v.Place(int64(v.FirstZero))
		j.tracker.Noticef("zero-vectors", "a vector of zeros has no direction, so it stays a node without edges: %s{count}, first %s of %s{path}", counted(int64(v.Zeros), "row"), row, name)
	}
	if v.Found.Recall < lowRecall {
		j.tracker.Warnf("low-recall", "the search found only %.2f{recall} of the true nearest neighbours in a sample: --effort %d takes about twice as long, and finds more",
			v.Found.Recall, 2*j.options.Vectors.Effort)
	}
}

// numberRows takes the place of number.
func (j *Job) numberRows(ctx context.Context) (number.Numbering, error) {
	v := j.state.Vectors
	if v.IDs.Pairs == 0 {
		return number.Rows(int(v.Rows)), nil
	}
	ids, err := edgelog.Open(j.path(workName, rowIDsName), v.IDSize)
	if err != nil {
		return nil, err
	}
	defer ids.Close()
	nodes, err := number.NamedRows(ctx, &number.Job{
		Log: ids, Traits: v.IDs, Dir: j.path(workName), Workers: j.plan.Threads, Room: j.plan.Numbering(j.log.Bytes()), SetBytes: j.plan.SetBytes, Tracker: j.tracker,
		Admit: func(nodes int, bytes int64) error { return j.admit(nodes, bytes, v.Rows*j.neighbours()) },
	})
	if twice, ok := errors.AsType[*number.RepeatError](err); ok {
		name, row := v.Place(twice.Second)
		firstName, firstRow := v.Place(twice.First)
		return nil, textio.Errorf(name, 0, "%s has the ID %s{example}, as has %s of %s: choose a column in which all rows differ with --id-column, or number the rows with --id-column none",
			row, message.Quoted(twice.ID), firstRow, firstName)
	}
	return nodes, err
}
