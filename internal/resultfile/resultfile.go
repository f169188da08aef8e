// Package resultfile writes the table of nodes and their communities.
package resultfile

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// Header is the first line of a result file without levels.
const Header = "node\tcommunity\n"

// LabelsHeader is that of a result with fixed nodes.
const LabelsHeader = "node\tcommunity\tlabel\tconfidence\n"

// mostWorkers format rows faster than a disk takes them. Each needs about a MiB.
const mostWorkers = 4

// columnBytes is what a column usually takes in one stretch of rows.
const columnBytes = 128 * mem.KiB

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

// Write writes a row for each node of g, with a column for each of the levels, if any.
func Write(ctx context.Context, w io.Writer, g graph.Stored, community []uint32, levels [][]uint32, workers int) error {
	header := []byte(strings.TrimSuffix(Header, "\n"))
	for i := range levels {
		header = fmt.Appendf(header, "\tlevel_%d", i)
	}
	if _, err := w.Write(append(header, '\n')); err != nil {
		return err
	}
	rows := make([]struct {
		text []byte
		_    [64]byte // keeps workers off each other's cache lines
	}, min(workers, mostWorkers))
	var arena mem.Arena
	defer arena.Free()
	for w := range rows {
		rows[w].text = mem.Make[byte](&arena, (2+len(levels))*columnBytes)[:0]
	}
	return g.ScanIDs(ctx, len(rows),
		func(worker int, node uint32, id []byte) error {
			text := textio.AppendUint(append(AppendID(rows[worker].text, id), '\t'), uint64(community[node]))
			for _, level := range levels {
				text = textio.AppendUint(append(text, '\t'), uint64(level[node]))
			}
			rows[worker].text = append(text, '\n')
			return nil
		},
		func(worker int) error {
			_, err := w.Write(rows[worker].text)
			rows[worker].text = rows[worker].text[:0]
			return err
		})
}

// Certain is a confidence of 1. A file has three decimals of it.
const Certain = 1000

// WriteLabels is Write for a result with labels. The function label appends a node's label, if it
// has one, and returns its confidence.
func WriteLabels(ctx context.Context, w io.Writer, g graph.Stored, community []uint32, label func(dst []byte, node uint32) ([]byte, uint16)) error {
	// Rows go out one at a time, since a stretch of long labels could pass the budget.
	out := bufio.NewWriterSize(w, 64<<10)
	if _, err := out.WriteString(LabelsHeader); err != nil {
		return err
	}
	var row, name []byte
	err := g.EachID(ctx, func(node uint32, id []byte) error {
		var confidence uint16
		row = append(textio.AppendUint(append(AppendID(row[:0], id), '\t'), uint64(community[node])), '\t')
		if name, confidence = label(name[:0], node); len(name) > 0 {
			row = AppendID(row, name)
		}
		digit := func(place uint16) byte { return '0' + byte(confidence/place%10) }
		row = append(row, '\t', digit(Certain), '.', digit(100), digit(10), digit(1), '\n')
		_, err := out.Write(row)
		return err
	})
	if err != nil {
		return err
	}
	return out.Flush()
}
