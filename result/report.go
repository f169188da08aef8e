package result

import (
	"cmp"
	"context"
	"io"
	"path/filepath"

	"github.com/cdbn/cdbn/result/internal/report"
)

// ReportOptions configures Report.
type ReportOptions struct {
	Truth   Truth  // if it has a Path, the page shows the scores against it
	Title   string // the graph's name; the default is the name of the store's folder
	Program string // what the page says it was made by; the default is "cdbn"
	// Nodes, if not empty, is the path of a table about the nodes: CSV, TSV or Parquet, with their
	// IDs in the first column. The page then names each community by what sets it apart.
	Nodes string
}

// Reported says what Report wrote.
type Reported struct {
	Nodes       int64
	Communities int
	Listed      int // how many of the communities the page's table has
	Bytes       int64
}

// Report writes to w one HTML page, which works offline and stays under 5 MB. The
// bytes do not depend on Options.Memory or Options.Threads. A result whose nodes are
// not exactly the store's gives a *MismatchError.
func (r *Result) Report(ctx context.Context, w io.Writer, o ReportOptions) (Reported, error) {
	opts, err := r.surveyOptionsWith(o.Truth, o.Nodes)
	if err := cmp.Or(err, r.requireStore("Report")); err != nil {
		return Reported{}, err
	}
	done, err := report.Write(ctx, w, r.graph, report.Options{
		Options: opts, Title: cmp.Or(o.Title, filepath.Base(r.graph.Dir())), Program: cmp.Or(o.Program, "cdbn"),
	})
	return Reported(done), publicError(err)
}
