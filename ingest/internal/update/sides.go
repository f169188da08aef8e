package update

import (
	"bytes"
	"context"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// cutSide takes row: or col: from the start of an ID.
func cutSide(id []byte) ([]byte, bool) {
	if rest, ok := bytes.CutPrefix(id, []byte(textio.RowPrefix)); ok {
		return rest, true
	}
	return bytes.CutPrefix(id, []byte(textio.ColumnPrefix))
}

// noticeEdgesWithinSides warns of edges that a part adds between two rows or two columns of a bipartite store.
func (u *update) noticeEdgesWithinSides(ctx context.Context, p *part) error {
	if u.ids.sides == 0 || p.role != adds {
		return nil
	}
	if err := u.require(int64(len(p.nodes))+p.graph.ReadBytes(1), u.mostBytes(len(p.nodes)), "check the edges of this update"); err != nil {
		return err
	}
	var arena mem.Arena
	defer arena.Free()
	sides := mem.Make[uint8](&arena, len(p.nodes))
	err := p.eachID(ctx, func(node uint32, id []byte) error {
		if bytes.HasPrefix(id, []byte(textio.RowPrefix)) {
			sides[node] = 1
		}
		return nil
	})
	if err != nil {
		return err
	}
	var count int64
	var first [2]uint32
	err = graph.Scan(ctx, p.graph, graph.Targets, 1, func(_, _ int, block *graph.Block) error {
		for i := range block.Nodes() {
			a := block.First + uint32(i)
			for _, b := range block.Row(i) {
				// Two nodes of a part may be one of the store, and their edge is then a loop.
				if sides[a] == sides[b] && p.nodes[a] < p.nodes[b] {
					if count++; count == 1 {
						first = [2]uint32{a, b}
					}
				}
			}
		}
		return nil
	})
	if err != nil || count == 0 {
		return err
	}
	var ends []string
	err = p.eachID(ctx, func(node uint32, id []byte) error {
		if node == first[0] || node == first[1] {
			ends = append(ends, textio.Quote(id))
		}
		return nil
	})
	if err == nil {
		u.tracker.Warnf("not-bipartite", "the store is bipartite, but %s{path} adds edges between two rows or two columns: %d{count}, such as that of %s and %s", p.name, count, ends[0], ends[1])
	}
	return err
}
