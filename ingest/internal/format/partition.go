package format

import (
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/table"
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
	all := slices.Concat(header, folders)
	if key, known := column.KnownKey(all); known && o.Source == "" && o.Target == "" && slices.Max(slices.Concat(key[:]...)) >= len(header) {
		return true
	}
	for _, chosen := range slices.Concat(endNames(all, o.Source), endNames(all, o.Target), []string{o.Weight}) {
		if chosen != "" && column.Find(header, chosen) < 0 && column.Find(folders, chosen) >= 0 {
			return true
		}
	}
	_, pairedAlone := column.FindNamed(header)
	p, paired := column.FindNamed(all)
	return paired && !pairedAlone && min(p.Source, p.Target) < len(header) && (o.Source == "" || o.Target == "")
}

// withPartition adds the columns of the folders to a table, if they are needed.
func (f *File) withPartition(t *table.Table) *table.Table {
	folders, names := f.folderColumns(t.Names)
	o := &f.options
	needed := f.wantsFolder(t.Names, names) || t.Width < 2 ||
		o.Weighted && o.Weight == "" && !slices.ContainsFunc(t.Names, column.IsWeight) && slices.ContainsFunc(names, column.IsWeight)
	if len(folders) == 0 || !needed {
		return t
	}
	f.notef("with %s from the folder names", textio.List(quoteAll(names)))
	// One file has the same value in every row of such a column, or none. So the
	// values cannot show that it holds nodes, and the headings decide.
	ends, paired := column.FindNamed(slices.Concat(t.Names, names))
	if !paired && t.Width+len(names) == 2 {
		ends.Source, ends.Target, paired = 1, 0, true
	}
	if _, known := column.KnownKey(slices.Concat(t.Names, names)); paired && !known && o.Source == "" && o.Target == "" {
		o.Source, o.Target = strconv.Itoa(ends.Source+1), strconv.Itoa(ends.Target+1)
	}
	tables := []*table.Table{t}
	for _, c := range folders {
		tables = append(tables, table.Constant(c.Name, c.Value))
	}
	return table.Join(tables...)
}

// checkIgnoredFolders follows the choice of a table's columns, which failed if err
// is not nil. Where neither the headings nor the values prove that choice, an end
// of the edges may be in the folder names.
func (f *File) checkIgnoredFolders(t *table.Table, sample func(int) []string, ends column.Pair, err error) error {
	_, folders := f.folderColumns(t.Names)
	if len(folders) == 0 || f.Format.Name != "parquet" {
		return err
	}
	doubt := textio.List(quoteAll(folders)) + " in the folder names is ignored"
	advice := message.Textf("if that is one end of the edges, name both ends with --source-column and --target-column")
	_, paired := column.FindNamed(t.Names)
	switch {
	case err != nil:
		return message.Errorf("%w; %s: %s", err, doubt, advice)
	case paired || f.Layout.NodeIDs.Naming != nil || f.options.Source != "" || f.options.Target != "":
		f.notef("%s", doubt)
	case f.options.Earlier.Width == 0: // the first part decides for all
		if why, proven := column.NewTable(t.Names, t.Width, sample).Judge(ends); why != "" {
			return message.Errorf("%s, and %s: %s; %s reads the file's own columns", why, doubt, advice, ends.Flags())
		} else if !proven {
			f.warnf("doubtful-columns", "%s: %s", doubt, advice)
		}
	}
	return nil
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
	return f.refuseFolderColumns(strings.FieldsFunc(string(lines[0].Text), func(r rune) bool { return strings.ContainsRune(",;|\t \"", r) }))
}

func (f *File) refuseFolderColumns(header []string) error {
	if _, names := f.folderColumns(header); f.wantsFolder(header, names) {
		return fmt.Errorf("a column of the edges (%s) seems to be in the folder names, and such columns are read only for Parquet: "+
			"save the table as Parquet, or without partitions", textio.List(quoteAll(names)))
	}
	return nil
}
