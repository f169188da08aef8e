package dataset

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/jsonstream"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// lakeTable is a table of a data lake. Its folder keeps the files of its earlier versions,
// and only its log says which rows it has now.
type lakeTable struct {
	title, spark string          // the name of its format, for people and for Spark
	current      map[string]bool // the files that are known to hold only current rows
}

func (t *lakeTable) refusal() error {
	return message.Failf("lake-table", "this is part of %s table, whose folder keeps rows that were deleted or replaced: %s", t.title, t.remedy())
}

func (t *lakeTable) remedy() string {
	return fmt.Sprintf(`export the table to a new folder, as Spark does with spark.read.format(%q).load(TABLE).write.parquet("edges")`, t.spark)
}

// lakes finds the tables that files belong to.
type lakes struct {
	tree
	tables map[string]*lakeTable // by folder; nil for one that is no table
}

func newLakes(t tree) *lakes { return &lakes{t, map[string]*lakeTable{}} }

// doubtful returns the table of a file that may hold rows which the table has dropped, or nil.
// Links may give the file several paths.
func (l *lakes) doubtful(paths ...string) *lakeTable {
	for _, file := range slices.Compact(paths) {
		if !slices.Contains([]string{".parquet", ".orc", ".avro"}, path.Ext(file)) {
			continue
		}
		if t := l.tableOf(file); t != nil && !t.current[file] {
			return t
		}
	}
	return nil
}

func (l *lakes) tableOf(file string) *lakeTable {
	for below, folder := file, path.Dir(file); folder != below; below, folder = folder, path.Dir(folder) {
		t, known := l.tables[folder]
		if !known {
			t = l.tableAt(folder)
			l.tables[folder] = t
		}
		if t != nil && (t.spark != iceberg || path.Base(below) == "data" || path.Base(below) == "metadata") {
			return t
		}
	}
	return nil
}

const iceberg = "iceberg"

func (l *lakes) tableAt(folder string) *lakeTable {
	isSnapshotList := func(name string) bool { return strings.HasSuffix(strings.TrimSuffix(name, ".gz"), ".metadata.json") }
	switch log := l.list(path.Join(folder, deltaLog)); {
	case log != nil:
		return &lakeTable{title: "a Delta Lake", spark: "delta", current: l.appendedToDelta(folder, log)}
	case l.list(path.Join(folder, ".hoodie")) != nil:
		return &lakeTable{title: "a Hudi", spark: "hudi"}
	case slices.ContainsFunc(l.list(path.Join(folder, "metadata")), isSnapshotList):
		return &lakeTable{title: "an Iceberg", spark: iceberg}
	}
	return nil
}

const deltaLog = "_delta_log"

// appendedToDelta returns the files of a Delta table that were added and never removed. It
// returns nil unless the log is there from its first commit, and can be read. To delete some
// rows of a file, a commit removes the file and adds it again.
func (l *lakes) appendedToDelta(folder string, log []string) map[string]bool {
	current, commits := map[string]bool{}, 0
	for _, name := range log {
		if !strings.HasSuffix(name, ".json") || strings.Count(name, ".") > 1 {
			continue
		}
		if name != fmt.Sprintf("%020d.json", commits) {
			return nil
		}
		commits++
		err := l.read(path.Join(folder, deltaLog, name), func(commit io.Reader) error {
			return eachAction(commit, func(file string, whole bool) {
				file = path.Join(folder, file)
				was, seen := current[file]
				current[file] = whole && (was || !seen)
			})
		})
		if err != nil {
			return nil
		}
	}
	return current
}

// eachAction calls fn with each file that a commit names, and whether it adds all of that file.
func eachAction(commit io.Reader, fn func(file string, whole bool)) error {
	const depth = 64
	r := jsonstream.NewReader(commit, jsonstream.Limits{TokenBytes: textio.MaxLineBytes, Depth: depth})
	action := func(key []byte) error {
		whole := string(key) == "add"
		if kind, _ := r.Peek(); kind != jsonstream.Object || !whole && string(key) != "remove" {
			return r.Skip()
		}
		var uri string
		err := r.Object(func(key []byte) error {
			field := string(key)
			kind, text, err := r.Value()
			if whole = whole && (field != "deletionVector" || kind == jsonstream.Null); field == "path" {
				uri = string(text)
			}
			return err
		})
		file, escapeErr := url.PathUnescape(uri)
		fn(file, whole)
		if strings.Contains(uri, ":/") {
			return errors.New("the path is not from the table's folder")
		}
		return errors.Join(err, escapeErr)
	}
	for {
		if kind, err := r.Peek(); kind == jsonstream.End {
			return err
		} else if err := r.Object(action); err != nil {
			return err
		}
	}
}
