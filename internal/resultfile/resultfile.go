// Package resultfile writes the table of nodes and their communities.
package resultfile

import (
	"bytes"
	"context"
	"io"
	"strconv"

	"github.com/cdbn/cdbn/internal/graph"
)

// Header is the first line of a result file.
const Header = "node\tcommunity\n"

const flushBytes = 256 << 10

// AppendID appends a node ID as a tab-separated file spells it: verbatim,
// unless it would be misread, and then quoted as in CSV.
func AppendID(dst, id []byte) []byte {
	if !needsQuotes(id) {
		return append(dst, id...)
	}
	dst = append(append(dst, '"'), bytes.ReplaceAll(id, []byte(`"`), []byte(`""`))...)
	return append(dst, '"')
}

func needsQuotes(id []byte) bool {
	for _, c := range id {
		if c <= '\r' && (c == '\t' || c == '\n' || c == '\r') {
			return true
		}
	}
	return len(id) == 0 || id[0] == '"'
}

// Write writes a row for each node of g.
func Write(ctx context.Context, w io.Writer, g graph.Stored, community []uint32) error {
	buf := append(make([]byte, 0, flushBytes+1024), Header...)
	flush := func() error {
		_, err := w.Write(buf)
		buf = buf[:0]
		return err
	}
	err := g.EachID(ctx, func(node uint32, id []byte) error {
		buf = append(strconv.AppendUint(append(AppendID(buf, id), '\t'), uint64(community[node]), 10), '\n')
		if len(buf) >= flushBytes {
			return flush()
		}
		return nil
	})
	if err == nil {
		err = flush()
	}
	return err
}
