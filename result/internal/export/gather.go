package export

import (
	"cmp"
	"context"
	"slices"

	"github.com/cdbn/cdbn/internal/mem"
)

// leastWindow grows with the number of nodes, so that a larger graph does not need
// more passes.
func leastWindow(nodes int64) int64 { return 2*mem.MiB + 3*nodes }

// gatherBytes returns the least memory that gather takes.
func gatherBytes(nodes int64, communities int) int64 {
	return 8*int64(communities+1) + leastWindow(nodes)
}

// window returns the most memory that one stage may use for what grows with the output.
func (j *job) window() int64 { return leastWindow(j.Nodes) + j.Spare }

// gather writes what piece appends for each node, ordered by community and then
// by node. piece is called several times for a node, and must give the same each time.
//
// A first pass over the IDs finds where each community starts in the output.
// Each later one fills a window of the output.
func (j *job) gather(ctx context.Context, piece func(dst []byte, node uint32, id []byte) []byte) error {
	var arena mem.Arena
	defer arena.Free()
	var text []byte
	at := mem.Make[int64](&arena, j.Communities+1)
	err := j.EachID(ctx, "size", func(node uint32, id []byte) error {
		text = piece(text[:0], node, id)
		at[j.Of[node]+1] += int64(len(text))
		return nil
	})
	if err != nil {
		return err
	}
	for c := range j.Communities {
		at[c+1] += at[c]
	}
	total := at[j.Communities]
	window := mem.Make[byte](&arena, int(min(total, j.window())))

	// Communities first to last reach into the window. The last may go on beyond
	// it, and is then the first of the next pass.
	for lo, first := int64(0), uint32(0); lo < total; {
		hi, last := min(total, lo+int64(len(window))), first
		for at[last+1] < hi {
			last++
		}
		lastStart := at[last]
		err := j.EachID(ctx, "write", func(node uint32, id []byte) error {
			if c := j.Of[node]; first <= c && c <= last && at[c] < hi {
				text = piece(text[:0], node, id)
				if end := at[c] + int64(len(text)); end > lo {
					copy(window[max(0, at[c]-lo):hi-lo], text[max(0, lo-at[c]):])
				}
				at[c] += int64(len(text))
			}
			return nil
		})
		if err == nil {
			err = j.putLarge(ctx, window[:hi-lo])
		}
		if err != nil {
			return err
		}
		lo, first, at[last] = hi, last, lastStart
	}
	return nil
}

// putLarge writes in steps, and can be cancelled between them.
func (j *job) putLarge(ctx context.Context, text []byte) error {
	for step := range slices.Chunk(text, 4*mem.MiB) {
		if _, err := j.out.Write(step); err != nil || ctx.Err() != nil {
			return cmp.Or(err, context.Cause(ctx))
		}
	}
	return nil
}
