package number

import (
	"context"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/mem"
)

// FindClash returns the first ID in a log that has had another tag before, or nil.
// If room is too little for a tag for each node, it reads the log several times.
func FindClash(ctx context.Context, log *edgelog.Log, n Numbering, room int64) (id []byte, err error) {
	const tagBytes, fewest = 4, 16
	var arena mem.Arena
	defer arena.Free()
	tags := mem.Make[uint32](&arena, int(min(int64(n.Nodes()), max((room-edgelog.ReaderBytes-hugePage)/tagBytes, fewest))))
	readers := log.NewReaders(1)
	defer readers.Free()
	var nodes []uint32
	// The first clash so far. A later pass looks only before it.
	frame, place := log.Frames(), 0
	for first := 0; first < n.Nodes(); first += len(tags) {
		clear(tags)
		for i := 0; i <= frame && i < log.Frames(); i++ {
			if ctx.Err() != nil {
				return nil, context.Cause(ctx)
			}
			b, err := readers.Read(0, i)
			if err != nil {
				return nil, err
			} else if len(b.Tags) == 0 {
				continue
			}
			nodes = slices.Grow(nodes[:0], len(b.Tags))[:len(b.Tags)]
			if err := n.Translate(b, nodes); err != nil {
				return nil, err
			}
			if at := keepTags(tags, uint32(first), nodes, b.Tags); at >= 0 && (i < frame || at < place) {
				frame, place = i, at
			}
		}
	}
	if frame == log.Frames() {
		return nil, nil
	}
	b, err := readers.Read(0, frame)
	if err != nil {
		return nil, err
	}
	b.Spell()
	return slices.Clone(b.Names.At(place)), nil
}

// keepTags records the tags of those nodes that kept has room for, from node first on.
// It returns the first place at which a node has another tag already, or -1.
func keepTags(kept []uint32, first uint32, nodes, tags []uint32) int {
	for at, tag := range tags {
		i := nodes[at] - first
		if tag == edgelog.NoTag || i >= uint32(len(kept)) {
			continue
		}
		if kept[i] != edgelog.NoTag && kept[i] != tag {
			return at
		}
		kept[i] = tag
	}
	return -1
}
