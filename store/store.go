// Package store keeps a graph on disk, and reads it within a memory budget.
//
// A store is a folder: a manifest, the node IDs, and shards. A shard is a Badger
// database whose values are compressed, checksummed blocks of adjacency lists.
// Shards are written once and only read afterwards, through memory mappings, so a
// killed process cannot damage one and many processes can share them.
// docs/store-format.md is the specification.
//
// Package ingest makes a store, Open opens it, and package algo runs on it.
// Store.EachNode reads the graph back.
package store

import (
	"errors"
	"io/fs"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
)

// Store is an open store. It is safe for concurrent use.
type Store struct {
	disk *disk
}

// Info describes a store.
type Info struct {
	FormatVersion int
	Nodes         int64
	Edges         int64 // distinct undirected pairs, without self-loops
	Weighted      bool
	Fingerprint   string // equal for equal graphs, however they were ingested

	// These are set if the graph was made from vectors. ingest.Summary has their meaning.
	Dimensions      int
	Recall          float64
	ExactNeighbours bool
}

// disk is the store as the rest of the module sees it: a graph.Stored.
type disk struct {
	dir       string
	workspace graph.Workspace
	manifest  *manifest
	layout    *graph.Layout
	lock      *durable.Lock
	pager     pager
	scan      scan
	edges     *column // the Targets and Weights columns

	countsMu  sync.Mutex
	counts    atomic.Pointer[column] // nil until the column is found
	countsDir string
	triangles int64

	giant giantBuffers
}

// Options configures OpenWith.
type Options struct {
	// WorkDir is where runs keep their checkpoints, and the common-neighbour counts if
	// the store lacks them. Each graph gets a folder of its own there, and the store is
	// not written to. By default these go in the store, or in the folder cdbn of
	// os.UserCacheDir if the store is read-only.
	WorkDir string
}

// Open opens the store in dir. It reads the manifest only, so damage elsewhere
// shows when that part is first needed.
func Open(dir string) (*Store, error) { return OpenWith(dir, Options{}) }

// OpenWith is Open with options.
func OpenWith(dir string, o Options) (_ *Store, err error) {
	if err := finishReplacing(dir); err != nil {
		return nil, err
	}
	// The lock comes first, so that no update replaces the store after its manifest is read.
	lock, err := durable.Share(filepath.Join(dir, lockName), dir)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			lock.Release()
		}
	}()
	m, err := readManifest(dir)
	if err != nil {
		return nil, err
	}
	if !m.Complete {
		return nil, errors.New(dir + " is an unfinished store: repeat the ingest command that began it")
	}
	layout, err := m.layout()
	if err != nil {
		return nil, damaged(filepath.Join(dir, manifestName), err)
	}
	d := &disk{dir: dir, workspace: chooseWorkspace(dir, m.Fingerprint, o), manifest: m, layout: layout, lock: lock}
	d.edges = d.pager.newColumn(filepath.Join(dir, shardsName), m.Shards)
	return &Store{disk: d}, nil
}

// Info returns the store's counts.
func (s *Store) Info() Info {
	m := s.disk.manifest
	info := Info{FormatVersion: m.Version, Nodes: m.Nodes, Edges: m.Edges, Weighted: m.Weighted, Fingerprint: m.Fingerprint}
	if v := m.Origin.Vectors; v != nil {
		info.Dimensions, info.Recall, info.ExactNeighbours = v.Dimensions, v.Recall, v.Exact
	}
	return info
}

// Graph returns the store as an internal type. To read the graph, use EachNode.
//
// Deprecated: This is for cdbn's own packages, and is not part of the API.
func (s *Store) Graph() graph.Stored { return s.disk }

// Close releases the store. Nothing may be reading it.
func (s *Store) Close() error {
	s.disk.pager.close()
	s.disk.lock.Release()
	return nil
}

func (d *disk) Dir() string           { return d.dir }
func (d *disk) Facts() graph.Facts    { return d.manifest.Facts }
func (d *disk) Layout() *graph.Layout { return d.layout }
func (d *disk) Weighted() bool        { return d.manifest.Weighted }

func (d *disk) Triangles() (int64, bool, error) {
	d.countsMu.Lock()
	defer d.countsMu.Unlock()
	if d.counts.Load() == nil {
		dir, m, err := d.findCounts()
		if errors.Is(err, fs.ErrNotExist) {
			return 0, false, nil
		}
		if err == nil && blocksIn(m.Shards) != d.layout.Blocks() {
			err = damaged(filepath.Join(dir, manifestName), errors.New("it does not list every block"))
		}
		if err != nil {
			return 0, false, err
		}
		d.triangles, d.countsDir = m.Triangles, dir
		d.counts.Store(d.pager.newColumn(dir, m.Shards))
	}
	return d.triangles, true, nil
}
