package export

import (
	"bytes"
	"context"
	"fmt"
	"strconv"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/resultfile"
)

// cmty writes each community's members on a line, with tabs between them.
func (j *job) cmty(ctx context.Context) error {
	last := mem.Make[uint32](&j.Arena, j.Communities)
	for node, c := range j.Of {
		last[c] = uint32(node)
	}
	j.outcome.Rows = int64(j.Communities)
	return j.gather(ctx, func(dst []byte, node uint32, id []byte) []byte {
		if looksLikeComment(id) || len(bytes.TrimSpace(id)) < len(id) {
			dst = appendQuoted(dst, id)
		} else {
			dst = resultfile.AppendID(dst, id)
		}
		if node == last[j.Of[node]] {
			return append(dst, '\n')
		}
		return append(dst, '\t')
	})
}

// looksLikeComment tells "# note" and "##" from a name such as #golang.
func looksLikeComment(id []byte) bool {
	return len(id) > 0 && (id[0] == '#' || id[0] == '%') && (len(id) == 1 || id[1] == ' ' || id[1] == id[0])
}

// clu writes each node's community, in node order. Pajek numbers them from 1.
func (j *job) clu(ctx context.Context) error {
	j.outcome.Rows = j.Nodes
	fmt.Fprintf(j.out, "*Vertices %d\n", j.Nodes)
	for node, c := range j.Of {
		if node%4096 == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := j.put(append(strconv.AppendUint(j.row, uint64(c)+1, 10), '\n')); err != nil {
			return err
		}
	}
	return nil
}
