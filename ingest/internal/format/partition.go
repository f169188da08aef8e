package format

import (
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/table"
	"github.com/cdbn/cdbn/internal/textio"
)

// FolderColumn is a column of a Hive-partitioned table. It is not in the table's
// files, but in the names of their folders, such as src=7.
type FolderColumn struct{ Name, Value string }

// PartitionOf returns the columns in the names of the folders just above a file.
func PartitionOf(path string) (columns []FolderColumn) {
	for _, folder := range slices.Backward(strings.Split(filepath.ToSlash(filepath.Dir(path)), "/")) {
		name, value, found := strings.Cut(folder, "=")
		if !found || name == "" {
			break
		}
		if value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		}
		columns = slices.Insert(columns, 0, FolderColumn{unescapeFolder(name), unescapeFolder(value)})
	}
	return columns
}

func unescapeFolder(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		text = plain
	}
	return strings.ToValidUTF8(text, "\ufffd")
}

// folderColumns returns the columns of a file's folders that its header lacks.
func (f *File) folderColumns(header []string) (columns []FolderColumn, names []string) {
	for _, c := range PartitionOf(f.name) {
		if !slices.Contains(header, c.Name) {
			columns, names = append(columns, c), append(names, c.Name)
		}
	}
	return columns, names
}

// wantsFolder reports whether the options or the headings call for a column of
// the folders. Mostly they do not: a table is usually divided by something such as the day.
func (f *File) wantsFolder(header, folders []string) bool {
	o := &f.options
	for _, chosen := range []string{o.Source, o.Target, o.Weight} {
		if chosen != "" && column.Find(header, chosen) < 0 && column.Find(folders, chosen) >= 0 {
			return true
		}
	}
	_, pairedAlone := column.FindNamed(header)
	p, paired := column.FindNamed(slices.Concat(header, folders))
	return paired && !pairedAlone && min(p.Source, p.Target) < len(header) && (o.Source == "" || o.Target == "")
}

// withPartition adds the columns of the folders to a table, if they are needed.
func (f *File) withPartition(t *table.Table) *table.Table {
	folders, names := f.folderColumns(t.Names)
	o := &f.options
	needed := f.wantsFolder(t.Names, names) || t.Width < 2 ||
		o.Weighted && o.Weight == "" && !slices.ContainsFunc(t.Names, column.IsWeight) && slices.ContainsFunc(names, column.IsWeight)
	if len(folders) == 0 {
		return t
	} else if !needed {
		f.notef("%s in the folder names is ignored: --source-column can name it", textio.List(quoteAll(names)))
		return t
	}
	f.notef("with %s from the folder names", textio.List(quoteAll(names)))
	tables := []*table.Table{t}
	for _, c := range folders {
		tables = append(tables, table.Constant(c.Name, c.Value))
	}
	return table.Join(tables...)
}

// refusePartitionedText stops a text table that has one end of its edges in the
// names of its folders. Its first line is taken for a header.
func (f *File) refusePartitionedText() error {
	if len(PartitionOf(f.name)) == 0 {
		return nil
	}
	head, whole := f.text.Head()
	lines := dataLines(head, whole, false)
	if len(lines) == 0 {
		return nil
	}
	header := strings.FieldsFunc(string(lines[0].Text), func(r rune) bool { return strings.ContainsRune(",;|\t \"", r) })
	if _, names := f.folderColumns(header); f.wantsFolder(header, names) {
		return fmt.Errorf("a column of the edges (%s) seems to be in the folder names, and such columns are read only for Parquet: "+
			"save the table as Parquet, or without partitions", textio.List(quoteAll(names)))
	}
	return nil
}
