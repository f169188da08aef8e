package result

import (
	"cmp"
	"slices"

	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/result/internal/metrics"
	"github.com/cdbn/cdbn/result/internal/survey"
)

// Truth names a file of known communities. They may overlap, and may leave nodes
// out. The zero value is no truth.
type Truth struct {
	Path string // "-" is standard input

	// Layout and Columns are as in Options.
	Layout  Layout
	Columns []string
	// Encoding is needed only for a file that is neither Unicode nor Windows-1252.
	Encoding string

	Overlap Overlap // default Smallest
}

// Overlap says which community a node counts in, if the truth has it in several.
// It affects NMI, AMI, ARI and the pairwise scores, which need one community for each node.
type Overlap string

// The rules for overlap. Of two communities of one size, the earlier is taken.
const (
	Smallest Overlap = "smallest"
	Largest  Overlap = "largest"
	First    Overlap = "first" // the one that begins first in the file
	Last     Overlap = "last"
	Drop     Overlap = "drop" // leave the node out
)

// Validate reports options with which no truth could be read. Score and Report call it.
func (t Truth) Validate() error {
	if t.Path == "" && (t.Layout != "" || t.Columns != nil || t.Encoding != "") {
		return optionErrorf("--truth-format, --truth-columns and --truth-encoding go with --truth")
	}
	if !slices.Contains([]Overlap{"", Smallest, Largest, First, Last, Drop}, t.Overlap) {
		return optionErrorf("--overlap is smallest, largest, first, last or drop, not %q", t.Overlap)
	}
	if _, err := textio.LookupEncoding(cmp.Or(t.Encoding, "utf-8")); err != nil {
		return optionError{err}
	}
	return validateLayout("truth", t.Layout, t.Columns)
}

func (t Truth) internal() survey.Truth {
	format := formatOf(t.Layout, t.Columns)
	format.Encoding = t.Encoding
	return survey.Truth{Path: t.Path, Format: format, Overlap: metrics.Overlap(cmp.Or(t.Overlap, Smallest))}
}
