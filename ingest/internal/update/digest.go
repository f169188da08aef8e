package update

import (
	"context"
	"fmt"
	"math"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/ingest/internal/build"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// digestOfPart returns a part's graph.Change.Digest.
//
// A fingerprint depends on the order of the nodes, and so on whether the store had names
// when the file was read. The digest is a sum over the arcs and the nodes without any, and
// depends on no order.
func (u *update) digestOfPart(ctx context.Context, g graph.Stored) (string, error) {
	nodes := g.Layout().Nodes()
	if err := u.require(4*int64(nodes)+g.ReadBytes(1), 4*int64(nodes)+max(build.LeastSorting, u.mostBytes(nodes)), "read this update"); err != nil {
		return "", err
	}
	var arena mem.Arena
	defer arena.Free()
	hashes := mem.Make[uint32](&arena, nodes)
	if err := hashIDs(ctx, g, hashes); err != nil {
		return "", err
	}
	var sum uint64
	words := make([]uint64, 2)
	add := func(a, b uint32, weight float64) {
		words[0], words[1] = uint64(hashes[a])<<32|uint64(hashes[b]), math.Float64bits(weight)
		sum += xxh3.Hash(mem.Bytes(words))
	}
	err := graph.Scan(ctx, g, graph.Targets|graph.Weights, 1, func(_, _ int, block *graph.Block) error {
		for i := range block.Nodes() {
			node := block.First + uint32(i)
			if len(block.Row(i)) == 0 {
				add(node, node, 0)
			}
			for k := block.Offsets[i]; k < block.Offsets[i+1]; k++ {
				if block.Weights == nil {
					add(node, block.Targets[k], 1)
				} else {
					add(node, block.Targets[k], block.Weights[k])
				}
			}
		}
		return nil
	})
	return fmt.Sprintf("%016x", sum), err
}

// hashIDs hashes each node's ID as it is spelled in a store of the graph alone, where 2.0 is 2
// if all IDs are whole numbers.
func hashIDs(ctx context.Context, g graph.Stored, hashes []uint32) error {
	var number []byte
	allWhole := true
	err := g.EachID(ctx, func(node uint32, id []byte) error {
		if allWhole {
			number, allWhole = textio.AppendWhole(number[:0], id)
			hashes[node] = uint32(xxh3.Hash(number))
		}
		return nil
	})
	if err != nil || allWhole {
		return err
	}
	return g.EachID(ctx, func(node uint32, id []byte) error {
		hashes[node] = uint32(xxh3.Hash(id))
		return nil
	})
}
