package build

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

const storeEnding = ".cdbn"

// expand returns the files in and below a folder that hold edges, or else the path itself.
func (j *Job) expand(root string) ([]string, error) {
	if info, err := os.Stat(root); root == StreamPath || err != nil || !info.IsDir() {
		return []string{root}, nil //nolint:nilerr // newInput reports it
	}
	if strings.HasSuffix(filepath.Clean(root), storeEnding) {
		return nil, message.Errorf("this is a store already: give it to cdbn run")
	}
	var files []string
	err := fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		isPartition := entry.IsDir() && strings.Contains(entry.Name(), "=") && !unpack.IsHiddenFolder(entry.Name())
		switch skip := !isPartition && (unpack.Incidental(entry.Name()) || isOwn(entry.Name())); {
		case skip && entry.IsDir():
			return fs.SkipDir
		case !skip && !entry.IsDir():
			files = append(files, filepath.Join(root, name))
		}
		return nil
	})
	if err == nil && len(files) == 0 {
		err = errors.New("the folder holds no data file")
	}
	// The folder's own name counts, also where it is given as ".".
	paths := make([]string, len(files))
	for i, file := range files {
		absolute, absErr := filepath.Abs(file)
		paths[i], err = filepath.ToSlash(absolute), errors.Join(err, absErr)
	}
	return edgeFiles(j, files, paths, files, "name it"), err
}

// isOwn recognises what cdbn writes beside its input.
func isOwn(name string) bool {
	return strings.HasSuffix(name, storeEnding) || strings.HasSuffix(name, storeEnding+partialEnding) || strings.HasSuffix(name, ".communities.tsv")
}

// eachPart calls fn with what open gives or, if that is an archive, each of its files
// that holds edges.
func (j *Job) eachPart(name string, open func() (*unpack.Content, error), fn func(string, *unpack.Content) error) error {
	c, err := open()
	if err != nil {
		return textio.At(name, 0, err)
	}
	defer c.Close()
	if c.Archive == "" || format.IsOneGraph(c, name) {
		return fn(name, c)
	}
	if len(c.Links) > 0 {
		j.tracker.Noticef("not-read", "not read, since they are only links in %s: %s", name, textio.List(c.Links))
	}
	members := c.DataFiles()
	if len(members) == 0 {
		return textio.At(name, 0, fmt.Errorf("the %s archive holds no data file", c.Archive))
	}
	names := unpack.Names(members)
	for _, m := range edgeFiles(j, members, names, names, "unpack the archive and name it") {
		if err := j.eachPart(name+"/"+m.Name, m.Open, fn); err != nil {
			return err
		}
	}
	return nil
}

// edgeFiles leaves out the files that a data set keeps beside its edges, and says
// so. It goes by their paths, which have slashes. A notice shows their names.
func edgeFiles[F any](j *Job, files []F, paths, names []string, advice string) (kept []F) {
	var others []string
	for i, other := range companions(paths) {
		if other {
			others = append(others, names[i])
		} else {
			kept = append(kept, files[i])
		}
	}
	if len(others) > 0 {
		j.tracker.Noticef("not-read", "not read, since the name suggests data about the nodes, and not edges: %s (to have a file read, %s)", textio.List(others), advice)
	}
	return kept
}

// companions reports which files of a data set hold something other than its edges.
// It never says that of all of them.
func companions(paths []string) []bool {
	plain := make([]string, len(paths))
	var c conventions
	for i, p := range paths {
		plain[i] = strings.ToLower(format.TrimCompression(p))
		c.learn(plain[i])
	}
	others := make([]bool, len(paths))
	for _, isCompanion := range []func(string) bool{c.isCompanion, namesNodeTable} {
		more := slices.Clone(others)
		for i, p := range plain {
			more[i] = more[i] || isCompanion(p)
		}
		if slices.Contains(more, false) {
			others = more
		}
	}
	return others
}

// conventions knows the files that are named as collections name their graphs.
type conventions struct {
	konect      map[string]bool // folders with a file out.NAME
	suiteSparse map[string]bool // folders NAME with a file NAME.mtx
	stems       map[string]bool // paths, less an ending that says "graph"
}

// graphEndings are those of SNAP, Network Repository and LINQS.
var graphEndings = []string{".edges", ".edgelist", ".mtx", ".cites"}

func (c *conventions) learn(p string) {
	if c.stems == nil {
		*c = conventions{map[string]bool{}, map[string]bool{}, map[string]bool{}}
	}
	folder, name := path.Split(p)
	if strings.HasPrefix(name, "out.") {
		c.konect[folder] = true
	}
	if name == path.Base(folder)+".mtx" {
		c.suiteSparse[folder] = true
	}
	if ending := path.Ext(p); slices.Contains(graphEndings, ending) {
		c.stems[strings.TrimSuffix(p, ending)] = true
	}
}

// isCompanion recognises KONECT's ent.NAME and rel.NAME, SuiteSparse's
// NAME_coord.mtx, and NAME.feat beside NAME.edges.
func (c *conventions) isCompanion(p string) bool {
	folder, name := path.Split(p)
	ending := path.Ext(p)
	return c.konect[folder] && (strings.HasPrefix(name, "ent.") || strings.HasPrefix(name, "rel.")) ||
		c.suiteSparse[folder] && strings.HasPrefix(name, path.Base(folder)+"_") ||
		c.stems[strings.TrimSuffix(p, ending)] && !slices.Contains(graphEndings, ending)
}

// namesNodeTable recognises names such as nodes.csv, which stands beside edges.csv.
func namesNodeTable(p string) bool {
	mentions := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(path.Base(p), word) })
	}
	return mentions("node", "vertices", "vertex", "label", "target", "feature", "truth", "cmty", "community", "communities", "group", "gprops") &&
		(!mentions("edge", "link") || mentions("group"))
}
