package update

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/build"
	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/ingest/internal/merge"
	"github.com/cdbn/cdbn/internal/textio"
)

// This file removes nodes. A node on a list is cleared of its old edges, and is gone unless
// a part adds it again. One that is gone keeps a number until the rows are written.

// nodeListOptions returns how to read a list of nodes. If there are files of edges too, what
// the user says of a header is about those.
func (u *update) nodeListOptions() build.Options {
	list := format.Options{Format: format.NodeList, Text: u.options.Text}
	if len(u.changes.Add)+len(u.changes.Remove) == 0 {
		list.Header, list.NoHeader = u.options.Header, u.options.NoHeader
	}
	return build.Options{Options: list}
}

// findRemoved finds the nodes to remove, once the nodes of the parts are matched.
func (u *update) findRemoved() error {
	found := false
	for _, p := range u.parts {
		found = found || p.role == removesNodes && slices.ContainsFunc(p.nodes, func(node uint32) bool { return node != unknown })
	}
	if !found {
		return nil
	}
	words := merge.NodeSetWords(u.nodes)
	if err := u.require(8*int64(words)+build.LeastSorting, u.mostBytes(u.nodes-u.old.Layout().Nodes()), "remove nodes"); err != nil {
		return err
	}
	u.cleared, u.gone = merge.NewNodeSet(u.keep(words)), merge.NewNodeSet(u.keep(words))
	if u.markRemoved(); u.goneCount == u.nodes {
		return fmt.Errorf("this would remove all the nodes of %s, and a store needs at least one", u.old.Dir())
	}
	return nil
}

// markRemoved fills cleared and gone with the numbers that the parts have for their nodes now.
func (u *update) markRemoved() {
	if u.cleared == nil {
		return
	}
	each := func(role role, fn func(node uint32)) {
		for _, p := range u.parts {
			for _, node := range p.nodes {
				if p.role == role && node != unknown {
					fn(node)
				}
			}
		}
	}
	u.cleared.Clear()
	u.gone.Clear()
	each(removesNodes, u.cleared.Add)
	each(removesNodes, u.gone.Add)
	each(adds, u.gone.Remove)
	u.summary.RemovedNodes, u.goneCount = int64(u.cleared.Count()), u.gone.Count()
}

// losesClass reports whether the last ID is gone that kept the store's IDs from a narrower
// class, as one name does among numbers.
func (u *update) losesClass(ctx context.Context) (bool, error) {
	if u.goneCount == 0 || u.ids.class == edgelog.Unsigned || !u.ids.sorted {
		return false, nil
	}
	var number []byte
	err := u.eachID(ctx, func(id []byte) error {
		var whole bool
		number, whole = textio.AppendWhole(number[:0], id)
		if _, unsigned := textio.Uint(number); !whole || !unsigned && u.ids.class == edgelog.Whole {
			return io.EOF
		}
		return nil
	})
	if errors.Is(err, io.EOF) {
		return false, nil
	}
	return true, err
}

// makeRoomForGone takes the numbers of the nodes that stay, in the order of eachID, and spreads
// them over the array so that it has a number for every node. A node that is gone comes just after
// the old nodes before it, so old nodes that were in order still are.
func (u *update) makeRoomForGone(numbers []uint32) {
	if u.goneCount == 0 {
		return
	}
	places := u.keep(u.goneCount)[:0] // for each node that is gone, how many that stay come before it
	for node, place := 0, uint32(0); len(places) < u.goneCount; node++ {
		if u.gone.Has(uint32(node)) {
			places = append(places, place)
		} else {
			place = max(place, numbers[node-len(places)]+1)
		}
	}
	for node, gone := len(numbers)-1, len(places); node >= 0; node-- {
		if u.gone.Has(uint32(node)) {
			gone--
			numbers[node] = places[gone] + uint32(gone)
		} else {
			before, _ := slices.BinarySearch(places, numbers[node-gone]+1)
			numbers[node] = numbers[node-gone] + uint32(before)
		}
	}
}
