package lfr

import (
	"bufio"
	"context"
	"io"
	"strconv"
)

// WriteEdges writes each edge once, as two node numbers with a tab between.
func (g *Graph) WriteEdges(ctx context.Context, w io.Writer) error {
	return writePairs(ctx, w, g.Edges, g.Edge)
}

// WriteTruth writes each node and its community, with a tab between.
func (g *Graph) WriteTruth(ctx context.Context, w io.Writer) error {
	return writePairs(ctx, w, g.Nodes, func(node int) (uint32, uint32) { return uint32(node), g.Community[node] })
}

func writePairs(ctx context.Context, w io.Writer, n int, at func(int) (uint32, uint32)) error {
	out := bufio.NewWriterSize(w, 256<<10)
	var line []byte
	for i := range n {
		if i&pollMask == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		a, b := at(i)
		line = append(strconv.AppendUint(line[:0], uint64(a), 10), '\t')
		line = append(strconv.AppendUint(line, uint64(b), 10), '\n')
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}
