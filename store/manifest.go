package store

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/record"
)

const (
	formatName    = "cdbn-store"
	formatVersion = 1
)

// The entries of a store's folder.
const (
	manifestName = "manifest.json"
	idsName      = "ids" + record.Ext
	fileIDsName  = "file-ids" + record.Ext
	lockName     = "lock"
	shardsName   = "shards"
	countsName   = "counts"
	workName     = graph.WorkFolder
)

// manifest is manifest.json. While a store is being built it lists what is
// finished so far.
type manifest struct {
	Format   string `json:"format"`
	Version  int    `json:"format_version"`
	Complete bool   `json:"complete"`
	graph.Facts
	IDs     *idsEntry    `json:"ids"`
	FileIDs *idsEntry    `json:"file_ids,omitempty"`
	Shards  []shardEntry `json:"shards"`
}

type idsEntry struct {
	Kind   idKind `json:"kind"`
	Digest string `json:"digest"`
	fileEntry
}

// shardEntry describes the shard that holds the next Blocks blocks.
type shardEntry struct {
	Blocks int                  `json:"blocks"`
	Files  map[string]fileEntry `json:"files"`

	// Shards of counts have neither of these.
	Sizes  []byte `json:"sizes,omitempty"`  // each block's nodes and arcs, as varints
	Digest string `json:"digest,omitempty"` // of all blocks up to this shard's last
}

type fileEntry struct {
	Size int64  `json:"size"`
	CRC  uint32 `json:"crc32c"`
}

func blocksIn(shards []shardEntry) int {
	total := 0
	for _, shard := range shards {
		total += shard.Blocks
	}
	return total
}

func readManifest(dir string) (*manifest, error) {
	path := filepath.Join(dir, manifestName)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrPermission) {
		return nil, withAccessHint(err)
	}
	if !hasMagic(text) && !hasStoreParts(dir) {
		if _, err := os.Stat(dir); errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s is %w: %w", dir, ErrNotStore, fs.ErrNotExist)
		}
		return nil, fmt.Errorf("%s is %w", dir, ErrNotStore)
	}
	if err != nil {
		return nil, damaged(path, err)
	}
	return parseManifest(path, text)
}

func parseManifest(path string, text []byte) (*manifest, error) {
	// The version is checked first, because a later format may have another kind of
	// checksum.
	var head struct {
		Version int `json:"format_version"`
	}
	if json.Unmarshal(text, &head) == nil && head.Version > formatVersion {
		// A higher version can also be the result of damage.
		key := `"format_version": `
		asOurs := bytes.Replace(text, fmt.Append(nil, key, head.Version), fmt.Append(nil, key, formatVersion), 1)
		if durable.UnsealJSON(asOurs, new(manifest)) == nil {
			return nil, damaged(path, fmt.Errorf("it says format version %d, which is %w, but has the checksum of version %d",
				head.Version, ErrNewerFormat, formatVersion))
		}
		return nil, fmt.Errorf("%s was %w: it has format version %d, and this release reads up to version %d",
			path, ErrNewerFormat, head.Version, formatVersion)
	}
	m := new(manifest)
	if err := durable.UnsealJSON(text, m); err != nil {
		return nil, damaged(path, err)
	}
	if m.Format != formatName || m.Version != formatVersion {
		return nil, damaged(path, errors.New("it names no known format"))
	}
	return m, nil
}

var errLayout = errors.New("its table of blocks does not add up")

// layout decodes the block table of the finished shards.
func (m *manifest) layout() (*graph.Layout, error) {
	l := &graph.Layout{NodeStarts: []uint32{0}, ArcStarts: []uint64{0}}
	var nodeEnd, arcEnd uint64
	for _, shard := range m.Shards {
		sizes := shard.Sizes
		for range shard.Blocks {
			nodes, n := binary.Uvarint(sizes)
			arcs, a := binary.Uvarint(sizes[max(n, 0):])
			if n <= 0 || a <= 0 || nodes == 0 || nodes > graph.BlockArcs || arcs > graph.MaxDegree ||
				(arcs > graph.BlockArcs && nodes > 1) || nodeEnd+nodes > graph.MaxNodes {
				return nil, errLayout
			}
			sizes = sizes[n+a:]
			nodeEnd, arcEnd = nodeEnd+nodes, arcEnd+arcs
			l.NodeStarts, l.ArcStarts = append(l.NodeStarts, uint32(nodeEnd)), append(l.ArcStarts, arcEnd)
		}
		if len(sizes) > 0 || shard.Blocks <= 0 {
			return nil, errLayout
		}
	}
	if m.Complete && (m.IDs == nil || nodeEnd == 0 || int64(nodeEnd) != m.Nodes || int64(arcEnd) != 2*m.Edges) {
		return nil, errLayout
	}
	return l, nil
}
