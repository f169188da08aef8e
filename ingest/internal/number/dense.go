package number

import (
	"context"
	"math/bits"
	"sync/atomic"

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
	err := job.each(ctx, job.workers(d.Bytes(), edgelog.ReaderBytes), false, func(_ int, b *edgelog.Batch) error {
		b.Unspell()
		d.mark(b.Ints)
		job.Tracker.Add(int64(b.Pairs()))
		return nil
	})
	for i, word := range d.words {
		d.words[i] |= uint64(d.nodes) << 32
		d.nodes += bits.OnesCount64(word)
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

func (d *dense) mark(ids []uint64) {
	words, least := d.words, d.least
	for _, id := range ids {
		id -= least
		if word, bit := &words[id/32], uint64(1)<<(id%32); atomic.LoadUint64(word)&bit == 0 {
			atomic.OrUint64(word, bit)
		}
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
