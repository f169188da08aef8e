package format

import "github.com/cdbn/cdbn/internal/textio"

// Glimpse is what the top of a file shows, for comparing it with others.
type Glimpse struct {
	Format *Format
	Header []string // nil unless it is a table with one
	Width  int      // 0 unless it is a table
	// These are set for an edge list.
	Separator textio.Separator
	Ends      [][2]string // of its first rows
	Regular   bool        // those have as many fields each
}

// Glimpse returns nil if the file shows no sign of a graph. It must come before Read.
func (f *File) Glimpse() *Glimpse {
	g := &Glimpse{Format: f.Format, Header: f.Layout.Header, Width: f.Layout.Width}
	switch {
	case f.Format == nodeLink: // any other JSON passes for that until it is read
		head, _ := f.text.Head()
		if outline := outlineJSON(head); !outline.nodes && !outline.links {
			return nil
		}
	case f.dialect != nil:
		head, whole := f.text.Head()
		rows := splitRows(head, dataLines(head, whole, f.options.HashIDs), f.dialect.sep)
		for _, r := range rows {
			g.Ends = append(g.Ends, [2]string{string(r.Field(f.Layout.Ends.Source)), string(r.Field(f.Layout.Ends.Target))})
		}
		if len(rows) == 0 && g.Header == nil {
			return nil
		}
		g.Separator = f.dialect.sep
		g.Regular = textio.Share(rows, func(r row) bool { return r.Width > 1 && (r.Width == rows[0].Width || f.dialect.attributes) }) == 1
	}
	return g
}
