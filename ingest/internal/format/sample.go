package format

import (
	"bytes"

	"github.com/cdbn/cdbn/internal/textio"
)

// sampleRows is how many rows decide how a file is read.
const sampleRows = 1000

// The sampled lines and rows of a text.
type (
	line = textio.Line
	row  = textio.Row
)

func dataLines(head []byte, whole, hashIDs bool) []line {
	return textio.DataLines(head, whole, hashIDs, sampleRows)
}

func splitRows(head []byte, lines []line, sep textio.Separator) []row {
	return textio.SplitRows(head, lines, textio.Splitter{Sep: sep, Comments: true})
}

// splitLines returns the lines of a head. Unless the head is the whole text, it
// leaves out a last line that may go on, provided that there are others.
func splitLines(head []byte, whole bool) [][]byte {
	lines := make([][]byte, 0, bytes.Count(head, []byte{'\n'})+1)
	for len(head) > 0 {
		end, next := textio.LineEnd(head)
		if end < next || whole || len(lines) == 0 {
			lines = append(lines, head[:end])
		}
		head = head[next:]
	}
	return lines
}
