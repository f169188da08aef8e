package update

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/ingest/internal/build"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/message"
)

// This file keeps weights from being added twice by accident. An unweighted store
// needs no such care: a repeated update finds nothing to change.

// record returns the store's record of this update.
func (u *update) record() (record graph.Update) {
	for _, p := range u.parts {
		switch p.role {
		case adds:
			record.Added = append(record.Added, p.Change)
		case removesEdges:
			record.Removed = append(record.Removed, p.Change)
		case removesNodes:
			record.RemovedNodes = append(record.RemovedNodes, p.Change)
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
	for _, change := range record.RemovedNodes {
		content = append(content, "nodes", change.Fingerprint)
	}
	return fmt.Sprintf("new-%x", digestOf(strings.Join(content, ",")))
}

// sameGraph reports whether two files held the same nodes, edges and weights.
func sameGraph(a, b graph.Change) bool {
	return a.Fingerprint == b.Fingerprint || a.Digest != "" && a.Digest == b.Digest
}

// sameFile is sameGraph for files that also go by the same name. A file that has gone from
// its place, as a temporary one does, goes by the last part of its path alone.
func sameFile(earlier, now graph.Change) bool {
	if !sameGraph(earlier, now) || filepath.Base(earlier.Path) != filepath.Base(now.Path) {
		return false
	}
	_, err := os.Stat(earlier.Path)
	return earlier.Path == now.Path || errors.Is(err, fs.ErrNotExist)
}

// sameUpdate reports whether the files of two updates can be paired.
func sameUpdate(earlier, now graph.Update, same func(earlier, now graph.Change) bool) bool {
	paired := func(earlier, now []graph.Change) bool {
		left := slices.Clone(now)
		for _, e := range earlier {
			i := slices.IndexFunc(left, func(c graph.Change) bool { return same(e, c) })
			if i < 0 {
				return false
			}
			left = slices.Delete(left, i, i+1)
		}
		return len(left) == 0
	}
	return paired(earlier.Added, now.Added) && paired(earlier.Removed, now.Removed) && paired(earlier.RemovedNodes, now.RemovedNodes)
}

// isRepeat reports whether the store has had the weights of this very update, and has lost no edge since.
func (u *update) isRepeat(record graph.Update) bool {
	history := u.old.Facts().Origin.Updates
	if !u.old.Weighted() || record.Added == nil || len(history) == 0 {
		return false
	}
	if last := history[len(history)-1]; sameUpdate(last, record, sameGraph) && u.endedUntidily(last) {
		return true
	}
	for _, earlier := range slices.Backward(history) {
		if sameUpdate(earlier, record, sameFile) {
			return !u.changes.Again
		}
		if slices.ContainsFunc(slices.Concat(earlier.Removed, earlier.RemovedNodes), func(c graph.Change) bool { return c.Fingerprint != "" }) {
			break
		}
	}
	return false
}

// endedUntidily reports whether the store's last update still has its folder. It was then
// stopped just after it had replaced the store, and its command has yet to succeed.
func (u *update) endedUntidily(last graph.Update) bool {
	entries, _ := os.ReadDir(u.folder)
	return slices.ContainsFunc(entries, func(entry os.DirEntry) bool {
		_, err := os.Stat(filepath.Join(u.folder, entry.Name(), folderOf(last)))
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
		if p.role != adds || p.Fingerprint == "" {
			continue
		}
		var paths []string
		for _, source := range origin.Sources {
			if slices.ContainsFunc(p.sources, func(s graph.Source) bool { return s.Hash == source.Hash }) {
				paths = append(paths, source.Path)
			}
		}
		for _, earlier := range origin.Updates {
			if i := slices.IndexFunc(earlier.Added, func(c graph.Change) bool { return sameGraph(c, p.Change) }); i >= 0 {
				paths = append(paths, earlier.Added[i].Path)
			}
		}
		if len(paths) > 0 {
			from := paths[len(paths)-1]
			if from == build.StreamPath {
				from = "a stream"
			}
			return message.Failf("added-before", "%s{store} has had the edges and weights of %s{path} before, from %s: use --again to add them once more", u.old.Dir(), p.name, from)
		}
	}
	return nil
}
