package graph

import (
	"context"
	"path/filepath"
)

// MaxIDBytes is the length of the longest node ID.
const MaxIDBytes = 64 << 10

// WorkFolder is the folder of a Workspace that holds unfinished work, each job in a
// folder of its own with a lock file named WorkLock. It can be removed whenever
// no job is running.
const (
	WorkFolder = "work"
	WorkLock   = "lock"
)

// Workspace is the folder in which runs on a store write: their WorkFolder, and the
// counts if the store lacks them. Usually it is the store itself.
type Workspace struct {
	Dir      string // empty if there is nowhere to write
	Outside  bool   // it is not the store
	Fallback bool   // the user did not choose it, but the store is read-only
}

// WorkFolders returns the folders that may hold unfinished work on g: the store's own,
// and then that of a workspace outside it.
func WorkFolders(g Stored) []string {
	dirs := []string{filepath.Join(g.Dir(), WorkFolder)}
	if w := g.Workspace(); w.Outside && w.Dir != "" {
		dirs = append(dirs, filepath.Join(w.Dir, WorkFolder))
	}
	return dirs
}

// Stored is an open store, as the rest of this module sees it.
type Stored interface {
	Graph

	// Dir returns the store's folder.
	Dir() string
	// Workspace returns where runs write. It may not exist yet.
	Workspace() Workspace
	// CreateWorkspace makes the workspace and its WorkFolder, if they are missing.
	CreateWorkspace() error
	// Facts returns what ingest recorded.
	Facts() Facts
	// EachID calls fn with every node's ID as the input spelled it, in node
	// order. The bytes are valid until fn returns.
	EachID(ctx context.Context, fn func(node uint32, id []byte) error) error
	// ScanIDs is EachID on several workers. Each shows fn a stretch of nodes, and
	// then calls done, which the stretches reach one at a time and in order.
	ScanIDs(ctx context.Context, workers int, fn func(worker int, node uint32, id []byte) error, done func(worker int) error) error
	// HasFileIDs reports whether Writer.WriteFileIDs was used.
	HasFileIDs() bool
	// EachFileID is EachID that also gives those IDs.
	EachFileID(ctx context.Context, fn func(node uint32, id, fileID []byte) error) error

	// ReadBytes returns the most resident memory that reading takes with that
	// many readers open: buffers, open shards and mapped pages.
	ReadBytes(readers int) int64

	// Triangles returns the number of triangles, and whether the Counts column
	// exists. It notices a column that another process has published.
	Triangles() (int64, bool, error)
	// WriteCounts starts or resumes writing the Counts column in the folder
	// work, which must be inside the workspace.
	WriteCounts(ctx context.Context, work string, workers int) (CountsWriter, error)
}

// Facts describes a stored graph and where it came from.
type Facts struct {
	Nodes       int64   `json:"nodes"`
	Edges       int64   `json:"edges"`
	MaxDegree   int64   `json:"max_degree"`
	MaxWeight   float64 `json:"max_weight"` // 0 in an unweighted graph
	Weighted    bool    `json:"weighted"`
	Fingerprint string  `json:"fingerprint"` // of the IDs, edges and weights
	Origin      Origin  `json:"origin"`
}

// Origin is what ingest knows of a graph and the store cannot work out.
type Origin struct {
	SelfLoops  int64    `json:"self_loops"`
	Duplicates int64    `json:"duplicates"`
	Sources    []Source `json:"sources"`
	// Options holds the reading options that affect the graph, where they are
	// not the default.
	Options map[string]string `json:"options,omitempty"`
	// Keys is empty in a store of the first release.
	Keys Keys `json:"keys,omitempty"`
	// Table is zero unless the input was a table, and in a store of the first release.
	Table Table `json:"table,omitzero"`
	// Vectors is nil unless the edges join points to their nearest neighbours.
	Vectors *Vectors `json:"vectors,omitempty"`
	// Updates lists the changes since the sources were read, oldest first.
	Updates []Update `json:"updates,omitempty"`
}

// Vectors describes the search that made a graph of points.
type Vectors struct {
	Dimensions int     `json:"dimensions"`
	Recall     float64 `json:"recall"`           // the share of a sample's true neighbours that were found
	Exact      bool    `json:"exact_neighbours"` // all pairs were compared
}

// Keys says how another program that reads the same input tells its nodes apart.
type Keys string

// The kinds of keys.
const (
	KeysNames  Keys = "names"  // by the names in the edges, which are the store's IDs
	KeysListed Keys = "listed" // by the IDs in the input's list of nodes, where they may have labels too
)

// Source identifies one input file, so that a change to it is noticed.
type Source struct {
	Path     string `json:"path"` // absolute; "-" for a stream
	Size     int64  `json:"size"`
	Modified int64  `json:"modified"`       // Unix nanoseconds
	Hash     string `json:"hash,omitempty"` // of the file's bytes
}

// Spec configures a Writer.
type Spec struct {
	Weighted bool
	Workers  int // goroutines that encode blocks
	// RowsSoon begins the first shard at once, so that its waits for the disk are over by the first rows.
	RowsSoon bool

	// BlockArcs and ShardBytes are 0 outside tests, which lower them so that
	// small graphs have many blocks and shards.
	BlockArcs  int
	ShardBytes int
}

// WriteBytes returns the most resident memory that a Writer or CountsWriter
// takes with that many workers.
func WriteBytes(workers int, weighted bool) int64 {
	each := int64(1 << 20)
	if weighted {
		each *= 3
	}
	return 8<<20 + int64(workers)*each
}

// Writer builds a store in a folder of its own. Finished shards and finished
// IDs survive a kill: a new Writer on the same folder carries on after them.
type Writer interface {
	// HasIDs reports whether the IDs are already written.
	HasIDs() bool
	// WriteInts writes the IDs, in node order, as numbers. fill calls add once
	// for each. Rising numbers take the least space.
	WriteInts(fill func(add func(id uint64) error) error) error
	// WriteNames is WriteInts for IDs of any text.
	WriteNames(fill func(add func(id []byte) error) error) error
	// WriteFileIDs comes before WriteNames where the names are labels. It writes
	// the IDs that the input's list of nodes has beside them.
	WriteFileIDs(fill func(add func(id []byte) error) error) error

	// Next returns the first node whose row is still to be added.
	Next() uint32
	// Arcs returns the total length of the rows added, earlier Writers' included.
	Arcs() int64
	// AddRows adds whole rows, any number of them, starting at node Next, once the
	// IDs are written. The Writer cuts them into blocks and keeps no reference to
	// rows. After an error, only Close is of use.
	AddRows(ctx context.Context, rows *Block) error

	// Publish completes the store and renames its folder to dir. A store that
	// is already there is replaced only if replace is set and nobody has it
	// open; anything else that is there never is.
	Publish(dir string, origin Origin, replace bool) (Facts, error)
	// Close releases the Writer. Unless it has published, it first finishes the
	// shard in hand where it can, for a later Writer.
	Close() error
}

// CountsWriter adds the Counts column to a store. Finished shards survive a kill.
type CountsWriter interface {
	// Next returns the first block whose counts are still to be added.
	Next() int
	// Add adds the blocks from Next up to hi. It calls fill, in parallel, to get
	// each block's counts, which stay valid until that worker's next call. No
	// two calls for giant blocks are under way at once.
	Add(ctx context.Context, hi int, fill func(worker, b int) ([]uint32, error)) error
	// Publish makes the column part of the store.
	Publish(triangles int64) error
	// Close is as for Writer.
	Close() error
}
