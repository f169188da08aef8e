package dataset

import (
	"io"
	"os"
	"path"

	"github.com/cdbn/cdbn/internal/unpack"
)

// tree is the folders around some files, on disk or in an archive. Paths have slashes.
type tree interface {
	// list returns the sorted names of the files in a folder, or nil if there are none.
	list(folder string) []string
	read(file string, fn func(io.Reader) error) error
}

type disk struct{}

func (disk) list(folder string) (names []string) {
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func (disk) read(file string, fn func(io.Reader) error) error {
	f, err := os.Open(file)
	if err != nil {
		return err
	}
	defer f.Close()
	return fn(f)
}

type packed struct {
	folders map[string][]string
	files   map[string]unpack.Member
}

func newPacked(members []unpack.Member) packed {
	p := packed{map[string][]string{}, map[string]unpack.Member{}}
	for _, m := range members {
		name := path.Clean(m.Name)
		p.folders[path.Dir(name)], p.files[name] = append(p.folders[path.Dir(name)], path.Base(name)), m
	}
	return p
}

func (p packed) list(folder string) []string { return p.folders[folder] }

func (p packed) read(file string, fn func(io.Reader) error) error {
	return with(p.files[file].Open)(func(c *unpack.Content) error { return fn(c) })
}
