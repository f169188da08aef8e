package number

import (
	"context"
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// Unmatched marks a value of Match that is the place of an entry, and not a node.
const Unmatched = 1 << 31

// Match looks up a list of IDs, the entries, among the IDs of a graph. An ID may come
// more than once. For the first entry with an ID it sets nodes to that ID's node, if the
// graph has it. For every other entry it sets Unmatched plus the place of that first entry.
//
// IDs are told apart by 96 bits of their hashes. If their table does not fit in room bytes,
// they are matched a share at a time.
func Match(ctx context.Context, g graph.Stored, nodes []uint32, room int64, threads int, eachEntry func(func(id []byte)) error) error {
	if err := checkCount(int64(len(nodes))); err != nil || len(nodes) == 0 {
		return err
	}
	// The table is half full, and has some slots to spare for an uneven share.
	const slotBytes, spare, workerBytes = 16, 1024, mem.MiB
	workers := mem.Workers(threads, room/4, func(workers int) int64 { return int64(workers) * workerBytes })
	room -= int64(workers) * workerBytes
	shares := uint64(2*slotBytes*int64(len(nodes))/max(room, slotBytes*spare) + 1)
	var arena mem.Arena
	defer arena.Free()
	table := hashTable{mem.Make[uint64](&arena, 2*(2*len(nodes)/int(shares)+spare)), shares}

	for share := range shares {
		if share > 0 {
			clear(table.words)
		}
		place := uint64(0)
		err := eachEntry(func(id []byte) {
			if slot, hash := table.find(id, share); slot != nil {
				if slot[1] == 0 {
					slot[0], slot[1] = hash.Hi, hash.Lo>>32<<32|(place+1)
				}
				nodes[place] = Unmatched | (uint32(slot[1]) - 1)
			}
			place++
		})
		if err != nil {
			return err
		}
		err = g.ScanIDs(ctx, workers, func(_ int, node uint32, id []byte) error {
			if slot, _ := table.find(id, share); slot != nil && slot[1] != 0 {
				nodes[uint32(slot[1])-1] = node
			}
			return nil
		}, func(int) error { return nil })
		if err != nil {
			return err
		}
	}
	return nil
}

// hashTable holds one share of the IDs. A slot is two words: 64 bits of the hash, then 32
// more and 1 + the place of an entry. It is 0 while it is empty.
type hashTable struct {
	words  []uint64
	shares uint64
}

// find returns the slot of an ID, or nil if the ID is in another share.
func (t hashTable) find(id []byte, share uint64) (slot []uint64, hash xxh3.Uint128) {
	if hash = xxh3.Hash128(id); uint64(uint32(hash.Lo))*t.shares>>32 != share {
		return nil, hash
	}
	slots := uint64(len(t.words) / 2)
	for at, _ := bits.Mul64(hash.Hi, slots); ; at++ {
		if at == slots {
			at = 0
		}
		if slot = t.words[2*at:][:2]; slot[1] == 0 || slot[0] == hash.Hi && slot[1]>>32 == hash.Lo>>32 {
			return slot, hash
		}
	}
}
