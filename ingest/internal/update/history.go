package update

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/ingest/internal/build"
	"github.com/cdbn/cdbn/internal/graph"
)

// This file keeps weights from being added twice by accident. An unweighted store
// needs no such care: a repeated update finds nothing to change.

// record returns the store's record of this update.
func (u *update) record() (record graph.Update) {
	for _, p := range u.parts {
		if p.removes {
			record.Removed = append(record.Removed, p.Change)
		} else {
			record.Added = append(record.Added, p.Change)
		}
	}
	return record
}

func digestOf(text string) uint64 { return xxh3.HashString(text) }

// folderOf names the folder in which an update's store is built, after the content of its files.
func folderOf(record graph.Update) string {
	var content []string
	for _, change := range slices.Concat(record.Added, []graph.Change{{Fingerprint: "less"}}, record.Removed) {
		content = append(content, change.Fingerprint)
	}
	return fmt.Sprintf("new-%x", digestOf(strings.Join(content, ",")))
}

func sameChanges(a, b []graph.Change) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(c graph.Change) bool { return !slices.Contains(b, c) })
}

// isRepeat reports whether the store has had the weights of this very update, from files
// at the same paths, and has lost no edge since.
func (u *update) isRepeat(record graph.Update) bool {
	if !u.old.Weighted() || record.Added == nil {
		return false
	}
	if u.endedUntidily(record) {
		return true
	}
	for _, earlier := range slices.Backward(u.old.Facts().Origin.Updates) {
		if sameChanges(earlier.Added, record.Added) && sameChanges(earlier.Removed, record.Removed) {
			return !u.changes.Again
		}
		if earlier.Removed != nil {
			break
		}
	}
	return false
}

// endedUntidily reports whether the store's last update still has its folder. It was then
// stopped just after it had replaced the store, and its command is being repeated.
func (u *update) endedUntidily(record graph.Update) bool {
	entries, _ := os.ReadDir(u.folder)
	return slices.ContainsFunc(entries, func(entry os.DirEntry) bool {
		_, err := os.Stat(filepath.Join(u.folder, entry.Name(), folderOf(record)))
		return err == nil && strings.HasPrefix(entry.Name(), fmt.Sprint(len(u.old.Facts().Origin.Updates), "-"))
	})
}

// checkAddedBefore refuses a part whose edges and weights the store has had before, if
// they would now add up. That is a mistake as often as not, and only the user knows which.
func (u *update) checkAddedBefore() error {
	if !u.old.Weighted() || u.changes.Again || u.summary.Existing == 0 {
		return nil
	}
	origin := u.old.Facts().Origin
	for _, p := range u.parts {
		if p.removes || p.Fingerprint == "" {
			continue
		}
		var paths []string
		for _, source := range origin.Sources {
			if slices.ContainsFunc(p.sources, func(s graph.Source) bool { return s.Hash == source.Hash }) {
				paths = append(paths, source.Path)
			}
		}
		for _, earlier := range origin.Updates {
			if i := slices.IndexFunc(earlier.Added, func(c graph.Change) bool { return c.Fingerprint == p.Fingerprint }); i >= 0 {
				paths = append(paths, earlier.Added[i].Path)
			}
		}
		if len(paths) > 0 {
			from := paths[len(paths)-1]
			if from == build.StreamPath {
				from = "a stream"
			}
			return fmt.Errorf("%s has had the edges and weights of %s before, from %s: use --again to add them once more", u.old.Dir(), p.name, from)
		}
	}
	return nil
}
