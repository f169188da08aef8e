package dataset

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// walk lists the files in and below a folder. It follows symbolic links, and enters each folder once.
type walk struct {
	root    string
	entered map[string]bool // by real path
	links   []string        // to folders, still to be followed

	// These are paths from the root, with slashes.
	files    []string
	hidden   []string // folders that are not entered
	repeated []string // links to a folder that is read already, or that lies above them
}

func walkFolder(root string) (*walk, error) {
	w := &walk{root: root, entered: map[string]bool{}}
	err := w.enter("")
	// Links come last, so that a folder goes by its own name, which may hold a column.
	for i := 0; err == nil && i < len(w.links); i++ {
		err = w.follow(w.links[i])
	}
	slices.SortFunc(w.files, func(a, b string) int { return slices.Compare(strings.Split(a, "/"), strings.Split(b, "/")) })
	return w, err
}

func (w *walk) path(name string) string { return filepath.Join(w.root, name) }

func (w *walk) paths(names []string) (paths []string) {
	for _, name := range names {
		paths = append(paths, w.path(name))
	}
	return paths
}

func (w *walk) enter(folder string) error {
	place, err := realPath(w.path(folder))
	if err != nil {
		return err
	} else if w.entered[place] {
		w.repeated = append(w.repeated, folder)
		return nil
	}
	w.entered[place] = true
	entries, err := os.ReadDir(place)
	for _, entry := range entries {
		name := strings.TrimPrefix(folder+"/"+entry.Name(), "/")
		isFolder, isLink := entry.IsDir(), entry.Type()&(os.ModeSymlink|os.ModeIrregular) != 0
		if isLink {
			target, err := os.Stat(w.path(name))
			isFolder = err == nil && target.IsDir() // a broken link is reported if it is to be read
		}
		switch {
		case !isFolder:
			w.files = append(w.files, name)
		case isHiddenFolder(entry.Name()):
			w.hidden = append(w.hidden, name)
		case isLink:
			w.links = append(w.links, name)
		case err == nil:
			err = w.enter(name)
		}
	}
	return err
}

// follow enters a link, unless it leads up to a folder around the root. That is
// a loop, and would also bring in all that lies beside the root.
func (w *walk) follow(link string) error {
	target, err := realPath(w.path(link))
	if err != nil {
		return err
	}
	for _, start := range []string{w.root, filepath.Dir(w.path(link))} {
		start, err := realPath(start)
		if err != nil {
			return err
		}
		if below, err := filepath.Rel(target, start); err == nil && filepath.IsLocal(below) {
			w.repeated = append(w.repeated, link)
			return nil
		}
	}
	return w.enter(link)
}

// realPath returns an absolute path without links.
func realPath(path string) (string, error) {
	path, err := filepath.EvalSymlinks(path)
	if err != nil || filepath.IsAbs(path) {
		return path, err
	}
	here, err := os.Getwd()
	if err == nil {
		here, err = filepath.EvalSymlinks(here)
	}
	return filepath.Join(here, path), err
}
