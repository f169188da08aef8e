package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/message"
)

// chooseWorkspace decides where runs on the store in dir write. It creates nothing.
//
// A folder outside the store is named after the graph's fingerprint. So it is found
// again wherever the store is mounted, and is never used for another graph.
func chooseWorkspace(dir, fingerprint string, o Options) graph.Workspace {
	name := parseDigest(fingerprint).String() // only hex digits, whatever the manifest says
	if o.WorkDir != "" {
		return graph.Workspace{Dir: filepath.Join(o.WorkDir, name), Outside: true}
	}
	if !readOnly(dir) && !readOnly(filepath.Join(dir, workName)) {
		return graph.Workspace{Dir: dir}
	}
	w := graph.Workspace{Outside: true, Fallback: true}
	if cache, err := os.UserCacheDir(); err == nil {
		w.Dir = filepath.Join(cache, "cdbn", name)
	}
	return w
}

func (d *disk) Workspace() graph.Workspace { return d.workspace }

func (d *disk) CreateWorkspace() (err error) {
	w := d.workspace
	if w.Dir == "" {
		return message.Errorf("%s is read-only, and you have no cache folder: name a folder for checkpoints with --work-dir", d.dir)
	}
	if w.Fallback {
		// A result says much about its graph, so others may not look into the cache.
		err = durable.Do("create", w.Dir, func() error { return os.MkdirAll(filepath.Dir(w.Dir), 0o700) })
	}
	if err == nil {
		err = durable.MkdirAll(filepath.Join(w.Dir, workName))
	}
	if err != nil && w.Fallback {
		return message.Errorf("%s is read-only, and cdbn %w: name another folder for checkpoints with --work-dir", d.dir, err)
	}
	return err
}

// findCounts returns the folder and manifest of the counts. Those in the store come
// first, if this user may read them.
func (d *disk) findCounts() (dir string, m *countsManifest, err error) {
	dir = filepath.Join(d.dir, countsName)
	m, err = d.readCountsManifest(dir)
	if w := d.workspace; w.Outside && w.Dir != "" && (errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission)) {
		dir = filepath.Join(w.Dir, countsName)
		if _, err := os.Stat(dir); err != nil {
			return "", nil, fs.ErrNotExist // if the folder is out of reach, CreateWorkspace says so
		}
		m, err = d.readCountsManifest(dir)
	}
	return dir, m, err
}
