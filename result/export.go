package result

import (
	"cmp"
	"context"
	"io"
	"slices"

	"github.com/cdbn/cdbn/result/internal/export"
)

// Format is a kind of file that Export writes. docs/results.md describes each.
type Format string

// The formats. CSV, Gephi, Boundary, Summary, Hierarchy, Edges, Memberships and Profiles are tables.
const (
	Cmty      Format = "cmty"      // SNAP's layout: one community a line
	Clu       Format = "clu"       // a Pajek partition
	CSV       Format = "csv"       // a node table: Id, Label and community
	Gephi     Format = "gephi"     // the same columns, as Gephi needs them to join the table to the graph's file
	Parquet   Format = "parquet"   // the columns node and community
	Boundary  Format = "boundary"  // a row for each boundary node
	Summary   Format = "summary"   // a row for each community
	GraphML   Format = "graphml"   // the graph of communities, or the subgraph of one
	Hierarchy Format = "hierarchy" // a row for each community of each level, with its parent

	Edges       Format = "edges"       // the store's graph; it needs no result file, so the path for Open may be empty
	Memberships Format = "memberships" // the communities between which each boundary node lies
	Profiles    Format = "profiles"    // what sets each community apart; it needs ExportOptions.Nodes
)

// Extension returns the usual end of such a file's name, for example ".cmty.txt".
func (f Format) Extension() string { return export.Format(f).Extension() }

// ExportOptions configures Export.
type ExportOptions struct {
	Format Format
	// Community, if not nil, is the label of the community whose subgraph GraphML holds.
	Community *string
	// Nodes is the table for Profiles, as in ReportOptions.
	Nodes string
	// Tabs separates a table's cells by tabs, in place of commas.
	Tabs bool
	// Verbatim keeps names such as @ada or =1+1 as they are in a table. Without it
	// they get an apostrophe, or for Gephi a space, so that a spreadsheet does not run them as formulas.
	Verbatim bool
}

// Validate reports options with which nothing could be exported. Export calls it.
func (o ExportOptions) Validate() error {
	switch {
	case o.Format.Extension() == "":
		return optionErrorf("there is no format %q", o.Format)
	case o.Community != nil && o.Format != GraphML:
		return optionErrorf("--community goes with --to graphml")
	case o.Verbatim && !slices.Contains([]Format{CSV, Gephi, Boundary, Summary, Edges, Memberships, Profiles}, o.Format):
		return optionErrorf("--verbatim goes with --to csv, gephi, boundary, summary, edges, memberships or profiles")
	case o.Nodes != "" && o.Format != Profiles:
		return optionErrorf("--nodes goes with --to profiles: no other format has the table's columns")
	case o.Nodes == "" && o.Format == Profiles:
		return optionErrorf("--to profiles needs --nodes FILE, a table about the nodes with their IDs in the first column")
	}
	return nil
}

// Exported says what Export wrote.
type Exported struct {
	Nodes       int64 // of the result
	Communities int   // of the result
	Rows        int64 // lines after any header; for GraphML, its nodes
	Edges       int64 // for GraphML and Edges
}

// Export writes the result to w in the format of another tool. The bytes do not
// depend on Options.Memory or Options.Threads. A result whose nodes are not exactly
// the store's gives a *MismatchError.
func (r *Result) Export(ctx context.Context, w io.Writer, o ExportOptions) (Exported, error) {
	if err := cmp.Or(o.Validate(), r.requireStore("Export")); err != nil {
		return Exported{}, err
	}
	if o.Format == Hierarchy && r.opts.Level != nil {
		return Exported{}, optionErrorf("--level does not go with --to hierarchy, which writes every level")
	}
	if o.Format == Edges && r.opts.Level != nil {
		return Exported{}, optionErrorf("--level does not go with --to edges, which writes no communities")
	}
	opts, err := r.surveyOptionsWith(Truth{}, o.Nodes)
	if err != nil {
		return Exported{}, err
	}
	done, err := export.Write(ctx, w, r.graph, export.Options{
		Options: opts, To: export.Format(o.Format), Community: o.Community, Tabs: o.Tabs, Verbatim: o.Verbatim,
	})
	return Exported(done), publicError(err)
}
