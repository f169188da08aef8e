// Package dataset chooses the files of a folder or an archive that hold its edges.
//
// A name only raises a doubt (names.go), which a look at the content may settle
// (content.go). Every file that is left out is named in a notice.
package dataset

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// Chooser chooses files.
type Chooser struct {
	Reading format.Options
	Vectors bool           // the files hold points, and not edges
	Budget  *unpack.Budget // pays for a look into a file on disk
	Tracker *progress.Tracker
}

// file is one file of a data set.
type file struct {
	name  string // from the top of the data set, with slashes
	path  string // the same after any folders above the data set, whose names count too
	shown string // in a message
	// with calls fn with the content.
	with func(fn func(*unpack.Content) error) error
}

// Files returns the paths, each folder replaced by the files in and below it that hold edges.
// A file that is reached twice is listed once. A path that cannot be examined stays, and so does stream.
func (c *Chooser) Files(paths []string, stream string) (files []string, err error) {
	seen, tables := map[string]string{}, newLakes(disk{})
	for _, root := range paths {
		found, alone := []string{root}, len(paths) == 1
		if info, err := os.Stat(root); root != stream && err == nil && info.IsDir() {
			if found, err = c.folder(root); err != nil {
				return nil, textio.At(root, 0, err)
			}
			alone = false
		}
		for _, name := range found {
			if info, err := os.Stat(name); name == stream || err != nil || !info.Mode().IsRegular() {
				files = append(files, name)
				continue
			}
			absolute, err := filepath.Abs(name)
			if err != nil {
				return nil, textio.At(name, 0, err)
			}
			place, err := realPath(name)
			if err != nil {
				place = absolute // such as /dev/stdin, for a file that has no name
			}
			// Links in two partitions may lead to one file, and stand for different edges.
			key := fmt.Sprint(place, format.PartitionOf(absolute))
			if first, twice := seen[key]; twice {
				c.noticeTwice(name, first)
				continue
			}
			seen[key], files = name, append(files, name)
			if t := tables.doubtful(filepath.ToSlash(place), filepath.ToSlash(absolute)); t != nil && alone {
				c.Tracker.Warnf("lake-table", "%s{path} is only one file of %s table, which may have dropped some of its rows: %s", name, t.title, t.remedy())
			} else if t != nil {
				return nil, textio.At(name, 0, t.refusal())
			}
		}
	}
	return files, nil
}

func (c *Chooser) noticeTwice(name, first string) {
	if name == first {
		c.Tracker.Noticef("named-twice", "%s{path} is named twice, and is read once", name)
	} else {
		c.Tracker.Noticef("named-twice", "%s{path} is the same file as %s, which is read once", name, first)
	}
}

func (c *Chooser) folder(root string) ([]string, error) {
	if strings.HasSuffix(filepath.Clean(root), storeEnding) {
		return nil, message.Errorf("this is a store already: give it to cdbn run")
	}
	w, err := walkFolder(root)
	if err != nil {
		return nil, err
	}
	top, err := filepath.Abs(root) // the folder's own name counts, also where it is given as "."
	if err != nil {
		return nil, err
	}
	files := make([]file, len(w.files))
	for i, name := range w.files {
		files[i] = file{name, path.Join(filepath.ToSlash(top), name), w.path(name), c.onDisk(w.path(name))}
	}
	chosen, err := c.choose(files, w.paths(w.hidden), "name it")
	if len(w.repeated) > 0 {
		c.Tracker.Noticef("named-twice", "not followed, since they lead to a folder that is read already or lies above them: %s{files}", strings.Join(w.paths(w.repeated), ", "))
	}
	if err == nil && len(chosen) == 0 {
		err = errors.New("the folder holds no data file")
	}
	names := make([]string, len(chosen))
	for n, i := range chosen {
		names[n] = files[i].shown
	}
	return names, err
}

func (c *Chooser) onDisk(name string) func(func(*unpack.Content) error) error {
	return func(fn func(*unpack.Content) error) error {
		info, err := os.Stat(name)
		if err != nil || !info.Mode().IsRegular() {
			return errors.New("this is not a file") // to open a pipe might never end
		}
		f, err := os.Open(name)
		if err != nil {
			return err
		}
		defer f.Close()
		return with(func() (*unpack.Content, error) {
			return unpack.Open(io.NewSectionReader(f, 0, info.Size()), unpack.Options{Budget: c.Budget, NoScratch: true})
		})(fn)
	}
}

func with(open func() (*unpack.Content, error)) func(func(*unpack.Content) error) error {
	return func(fn func(*unpack.Content) error) error {
		content, err := open()
		if err != nil {
			return err
		}
		defer content.Close()
		return fn(content)
	}
}

// Members returns the files of an archive that hold edges.
func (c *Chooser) Members(archive *unpack.Content, name string) ([]unpack.Member, error) {
	if len(archive.Links) > 0 {
		c.Tracker.Noticef("not-read", "not read, since they are only links in %s: %s{files}", name, strings.Join(archive.Links, ", "))
	}
	members, hidden := withoutHiddenFolders(archive.Members)
	files := make([]file, len(members))
	for i, m := range members {
		files[i] = file{m.Name, m.Name, name + "/" + m.Name, with(m.Open)}
	}
	for i, folder := range hidden {
		hidden[i] = name + "/" + folder
	}
	chosen, err := c.choose(files, hidden, "unpack the archive and name it")
	if err == nil && len(chosen) == 0 {
		err = fmt.Errorf("the %s archive holds no data file", archive.Archive)
	}
	tables, kept := newLakes(newPacked(archive.Members)), make([]unpack.Member, len(chosen))
	for n, i := range chosen {
		if t := tables.doubtful(path.Clean(members[i].Name)); t != nil {
			return nil, textio.At(files[i].shown, 0, t.refusal())
		}
		kept[n] = members[i]
	}
	return kept, textio.At(name, 0, err)
}

// withoutHiddenFolders leaves out the members in such folders as .git and Spark's
// _temporary, and returns those folders. If that leaves no data, the archive
// is itself of such a folder, and only what macOS has added goes.
func withoutHiddenFolders(members []unpack.Member) (kept []unpack.Member, folders []string) {
	for _, hides := range []func(string) bool{isHiddenFolder, func(name string) bool { return name == "__MACOSX" }} {
		kept, folders = nil, nil
		for _, m := range members {
			steps := strings.Split(m.Name, "/")
			if i := slices.IndexFunc(steps[:len(steps)-1], hides); i >= 0 {
				folders = append(folders, strings.Join(steps[:i+1], "/"))
			} else {
				kept = append(kept, m)
			}
		}
		if slices.ContainsFunc(kept, func(m unpack.Member) bool { return roleOfName(strings.ToLower(path.Base(m.Name))) < document }) {
			break
		}
	}
	return kept, slices.Compact(folders)
}

// choose returns the places of the files that hold edges. It names the others, and the
// hidden folders. advice says how to have a file read.
func (c *Chooser) choose(files []file, hidden []string, advice string) (chosen []int, err error) {
	if c.Vectors {
		return c.chooseVectors(files, hidden, advice), nil
	}
	roles := rolesOf(files)
	holds, err := c.judge(files, roles)
	if err != nil {
		return nil, err
	}
	var aboutNodes, incidental []string
	endings := map[string]bool{} // of the chosen files
	for i, f := range files {
		switch {
		case holds[i]:
			chosen, endings[path.Ext(f.shown)] = append(chosen, i), true
		case roles[i] == maybeNodes || roles[i] == nodeTable || roles[i] == companion:
			aboutNodes = append(aboutNodes, f.shown)
		default:
			incidental = append(incidental, f.shown)
		}
	}
	if len(aboutNodes) > 0 {
		c.Tracker.Noticef("not-read", "not read, since the name suggests data about the nodes, and not edges: %s{files} (to have a file read, %s)", listAll(aboutNodes, endings), advice)
	}
	if incidental = append(incidental, hidden...); len(incidental) > 0 {
		c.Tracker.Noticef("not-read", "not read, since the name suggests a document, a hidden file or a program's own: %s{files} (to have a file read, %s)", listAll(incidental, endings), advice)
	}
	return chosen, nil
}

// listAll spells every name. Where many have an ending that no chosen file has, as Spark's
// checksums do, a pattern stands for them.
func listAll(names []string, chosenEndings map[string]bool) string {
	const many = 20
	counts := map[string]int{}
	for _, name := range names {
		counts[path.Ext(name)]++
	}
	var list []string
	told := map[string]bool{}
	for _, name := range names {
		switch ending := path.Ext(name); {
		case ending == "" || counts[ending] < many || chosenEndings[ending]:
			list = append(list, name)
		case !told[ending]:
			told[ending], list = true, append(list, fmt.Sprintf("*%s (%d files)", ending, counts[ending]))
		}
	}
	return strings.Join(list, ", ")
}
