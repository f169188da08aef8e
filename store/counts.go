package store

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
)

// countsManifest is counts/manifest.json. While the column is being written it
// lists the shards that are finished.
type countsManifest struct {
	Fingerprint string       `json:"fingerprint"` // of the graph that was counted
	Triangles   int64        `json:"triangles"`
	Shards      []shardEntry `json:"shards"`
}

// readCountsManifest returns an error that wraps fs.ErrNotExist only if dir
// itself is absent.
func (d *disk) readCountsManifest(dir string) (*countsManifest, error) {
	if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	m, path := new(countsManifest), filepath.Join(dir, manifestName)
	if err := durable.ReadJSON(path, m); err != nil {
		return nil, damaged(path, err)
	}
	if m.Fingerprint != d.manifest.Fingerprint {
		return nil, damaged(path, errOtherGraph)
	}
	return m, nil
}

// countsWriter is a graph.CountsWriter, and the blockSource of its column.
type countsWriter struct {
	disk     *disk
	manifest *countsManifest
	column   columnWriter
	fill     func(worker, b int) ([]uint32, error)
	loaded   [][]uint32 // by worker
}

func (d *disk) WriteCounts(ctx context.Context, work string, workers int) (graph.CountsWriter, error) {
	m, err := d.readCountsManifest(work)
	if err != nil {
		m = &countsManifest{Fingerprint: d.manifest.Fingerprint}
	}
	w := &countsWriter{disk: d, manifest: m, loaded: make([][]uint32, workers)}
	w.column = columnWriter{dir: work, shardBytes: d.countsShardBytes(), finished: w.shardFinished}
	w.column.setWorkers(workers, d.layout.Nodes())
	if m.Shards, err = w.column.resume(ctx, m.Shards); err != nil {
		return nil, err
	}
	durable.Sweep(work)
	w.column.begin(0)
	return w, nil
}

// countsShardBytes chooses the size of the counts' shards from that of the graph's
// own.
func (d *disk) countsShardBytes() int64 {
	if shards := d.manifest.Shards; len(shards) > 1 {
		return min(shardBytes, shards[0].Files[valueLogName].Size)
	}
	return shardBytes
}

func (w *countsWriter) save() error {
	return durable.WriteJSON(filepath.Join(w.column.dir, manifestName), w.manifest)
}

func (w *countsWriter) shardFinished(entry shardEntry, last bool) error {
	w.manifest.Shards = append(w.manifest.Shards, entry)
	if last {
		return nil
	}
	return w.save()
}

func (w *countsWriter) Next() int { return w.column.next }

func (w *countsWriter) Add(ctx context.Context, hi int, fill func(worker, b int) ([]uint32, error)) error {
	if err := w.column.usable(); err != nil {
		return err
	}
	w.fill = fill
	return w.column.add(ctx, hi, w)
}

func (w *countsWriter) arcs(b int) int { return w.disk.layout.ArcsIn(b) }

func (w *countsWriter) load(worker, b int) (err error) {
	if w.loaded[worker], err = w.fill(worker, b); err == nil && len(w.loaded[worker]) != w.arcs(b) {
		err = errShape
	}
	return err
}

func (w *countsWriter) encode(worker, b, piece int, e *encoder) {
	e.encodeCounts(&e.out, b, piece, w.loaded[worker])
}

func (w *countsWriter) added(int, int) {}

func (w *countsWriter) Publish(triangles int64) error {
	if err := errors.Join(w.column.usable(), w.column.finish(true)); err != nil {
		return err
	}
	if w.Next() != w.disk.layout.Blocks() {
		return errors.New("store: some blocks have no counts")
	}
	w.manifest.Triangles = triangles
	if err := w.save(); err != nil {
		return err
	}
	if err := durable.Rename(w.column.dir, filepath.Join(w.disk.workspace.Dir, countsName)); err != nil {
		return err
	}
	_, _, err := w.disk.Triangles()
	return err
}

func (w *countsWriter) Close() error { return w.column.finish(false) }
