package number

import (
	"context"
	"math/bits"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// dense numbers IDs from a narrow range. A word covers 32 IDs: its low half
// says which occur, and its high half how many occur before them.
type dense struct {
	arena   mem.Arena
	words   []uint64
	least   uint64
	nodes   int
	gapless bool
}

// suitsBitmap reports whether the bitmap is small, compared both with the edges and
// with the available memory.
func suitsBitmap(t edgelog.Traits, room int64) bool {
	words := (t.Max - t.Min) / 32
	return words <= uint64(t.Pairs)+1024 && words <= uint64(room)/8/4
}

func buildDense(ctx context.Context, job *Job) (Numbering, error) {
	d := &dense{least: job.Traits.Min}
	d.words = mem.Make[uint64](&d.arena, int((job.Traits.Max-d.least)/32+1))
	// Each worker marks a bitmap of its own, since sharing one would cost a cache miss for most IDs.
	var arena mem.Arena
	defer arena.Free()
	seen := make([][]uint32, job.workers(d.Bytes(), edgelog.ReaderBytes+d.Bytes()/2))
	for w := range seen {
		seen[w] = mem.Make[uint32](&arena, len(d.words))
	}
	err := job.each(ctx, len(seen), false, func(w int, b *edgelog.Batch) error {
		b.Unspell()
		mark(seen[w], b.Ints, d.least)
		job.Tracker.Add(int64(b.Pairs()))
		return nil
	})
	for i := range d.words {
		word := uint32(0)
		for _, bitmap := range seen {
			word |= bitmap[i]
		}
		d.words[i] = uint64(d.nodes)<<32 | uint64(word)
		d.nodes += bits.OnesCount32(word)
	}
	d.gapless = uint64(d.nodes-1) == job.Traits.Max-d.least
	if err == nil {
		err = checkCount(int64(d.nodes))
	}
	if err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

// mark goes through both halves of the IDs at once. In a sorted file each would otherwise wait
// for the one before, whose word it shares.
//
//go:noinline
func mark(bitmap []uint32, ids []uint64, least uint64) {
	later := ids[len(ids)/2:]
	for i, id := range ids[:len(later)] {
		id, other := id-least, later[i]-least
		bitmap[id/32] |= 1 << (id % 32)
		bitmap[other/32] |= 1 << (other % 32)
	}
}

func (d *dense) Nodes() int   { return d.nodes }
func (d *dense) Bytes() int64 { return 8 * int64(len(d.words)) }
func (d *dense) Quick() bool  { return true }
func (d *dense) Close()       { d.arena.Free() }

func (d *dense) Translate(b *edgelog.Batch, nodes []uint32) error {
	b.Unspell()
	words, least := d.words, d.least
	nodes = nodes[:len(b.Ints)]
	if d.gapless {
		for i, id := range b.Ints {
			nodes[i] = uint32(id - least)
		}
		return nil
	}
	for i, id := range b.Ints {
		id -= least
		word := words[id/32]
		nodes[i] = uint32(word>>32) + uint32(bits.OnesCount32(uint32(word)&(1<<(id%32)-1)))
	}
	return nil
}

func (d *dense) WriteIDs(ctx context.Context, w graph.Writer) error {
	return w.WriteInts(func(add func(uint64) error) error {
		for i, word := range d.words {
			if i%4096 == 0 && ctx.Err() != nil {
				return context.Cause(ctx)
			}
			for rest := uint32(word); rest != 0; rest &= rest - 1 {
				if err := add(d.least + uint64(i)*32 + uint64(bits.TrailingZeros32(rest))); err != nil {
					return err
				}
			}
		}
		return nil
	})
}
