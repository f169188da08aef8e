package result

import "github.com/cdbn/cdbn/internal/partition"

// Layout is how a result or a truth lists its communities.
type Layout string

// The layouts.
const (
	Rows  Layout = "rows"  // a node and its community on each line
	Lines Layout = "lines" // a community's members on each line, as in SNAP's .cmty.txt
)

// validateLayout checks the options of one file, which is "result" or "truth".
func validateLayout(file string, layout Layout, columns []string) error {
	switch {
	case layout != "" && layout != Rows && layout != Lines:
		return optionErrorf("--%s-format is rows or lines, not %q", file, layout)
	case columns != nil && (len(columns) != 2 || layout == Lines):
		return optionErrorf("--%s-columns takes two columns of a file of rows, such as id,group or 1,3", file)
	}
	return nil
}

func formatOf(layout Layout, columns []string) partition.Format {
	return partition.Format{Layout: partition.Layout(layout), Columns: columns}
}

// Reading says how a file was read, so that a wrong guess can be noticed.
type Reading struct {
	Layout    Layout `json:"layout"`
	Separator string `json:"separator"` // its name, such as "tab"
	Header    bool   `json:"header"`
	// A column is given by its heading, or else by its number from 1.
	NodeColumn      string `json:"node_column,omitempty"`
	CommunityColumn string `json:"community_column,omitempty"`
	Compression     string `json:"compression,omitempty"`
	Unlabelled      int64  `json:"unlabelled_rows"` // rows skipped because they name no community

	text string
}

// String describes the reading in words that can follow "read as".
func (r Reading) String() string { return r.text }

func readingOf(r partition.Reading) Reading {
	return Reading{
		Layout: Layout(r.Layout), Separator: r.Separator, Header: r.Header, NodeColumn: r.NodeColumn, CommunityColumn: r.LabelColumn,
		Compression: r.Compression, Unlabelled: r.Unlabelled, text: r.String(),
	}
}
