package algo

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/frontier"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/record"
	"github.com/cdbn/cdbn/store"
)

const (
	checkpointVersion = 1
	checkpointPrefix  = "checkpoint-"
	runPrefix         = "run-"

	defaultInterval = 30 * time.Second
	// costRatio times what a checkpoint took is the least default interval.
	costRatio = 25

	// chunkValues is how much of an array goes in one record.
	chunkValues = 1 << 20
)

// header is record 0 of a checkpoint. Record 1 is the frontier, and the arrays follow.
type header struct {
	Version     int      `json:"version"`
	Fingerprint string   `json:"fingerprint"`
	Question    question `json:"options"`
	InitPath    string   `json:"init_path,omitempty"` // for people; the options have its fingerprint
	State       state    `json:"state"`
}

// contents is the bulk of a checkpoint.
type contents struct {
	frontier *frontier.Set // nil outside waves
	arrays   [][]uint32
	sound    func() bool // if not nil, a further check of the arrays once they are read
}

// checkpoints is the folder of one question about one graph, and its lock. It
// keeps the last two checkpoints.
type checkpoints struct {
	dir   string
	head  header
	lock  *durable.Lock
	every time.Duration // as asked; 0 for the default
	next  time.Time
}

func openCheckpoints(g graph.Stored, q question, initPath string, every time.Duration) (*checkpoints, error) {
	c := &checkpoints{head: header{Version: checkpointVersion, Fingerprint: g.Facts().Fingerprint, Question: q, InitPath: initPath}, every: every}
	text, err := json.Marshal(q)
	if err != nil {
		return nil, err
	}
	c.dir = filepath.Join(g.Dir(), graph.WorkFolder, fmt.Sprintf("%s%016x", runPrefix, xxh3.Hash(text)))
	if err := durable.MkdirAll(c.dir); err != nil {
		return nil, err
	}
	if c.lock, err = durable.Acquire(filepath.Join(c.dir, graph.WorkLock), g.Dir()+" with "+q.flags(initPath)); err != nil {
		return nil, err
	}
	durable.Sweep(c.dir)
	removeAbandoned(filepath.Dir(c.dir))
	c.restartClock()
	return c, nil
}

// removeAbandoned clears the folders of runs that were killed before their first
// checkpoint. A folder made in the last minute may be about to be locked.
func removeAbandoned(work string) {
	for _, dir := range runFolders(work) {
		info, err := os.Stat(dir)
		if durable.Sweep(dir); err != nil || len(checkpointsIn(dir)) > 0 || time.Since(info.ModTime()) < time.Minute {
			continue
		}
		if lock, err := durable.Acquire(filepath.Join(dir, graph.WorkLock), dir); err == nil {
			(&checkpoints{dir: dir, lock: lock}).close()
		}
	}
}

func runFolders(work string) []string { return entriesNamed(work, runPrefix) }

// checkpointsIn returns the checkpoints in dir, oldest first.
func checkpointsIn(dir string) []string { return entriesNamed(dir, checkpointPrefix) }

func entriesNamed(dir, prefix string) (paths []string) {
	entries, _ := os.ReadDir(dir) // a folder that is gone has none
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), prefix) {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths
}

func (c *checkpoints) paths() []string { return checkpointsIn(c.dir) }

func (c *checkpoints) restartClock() { c.next = time.Now().Add(cmp.Or(c.every, defaultInterval)) }

func (c *checkpoints) due() bool { return !time.Now().Before(c.next) }

func (c *checkpoints) save(s state, body contents) error {
	began, earlier := time.Now(), c.paths()
	serial := 0
	if len(earlier) > 0 {
		last := strings.TrimPrefix(filepath.Base(earlier[len(earlier)-1]), checkpointPrefix)
		serial, _ = strconv.Atoi(strings.TrimSuffix(last, record.Ext)) // any other name counts as 0
	}
	c.head.State = s
	if err := writeCheckpoint(filepath.Join(c.dir, fmt.Sprintf("%s%09d%s", checkpointPrefix, serial+1, record.Ext)), c.head, body); err != nil {
		return err
	}
	for _, path := range earlier[:max(0, len(earlier)-1)] {
		if err := c.remove(path); err != nil {
			return err
		}
	}
	c.restartClock()
	if least := costRatio * time.Since(began); c.every == 0 && least > defaultInterval {
		c.next = time.Now().Add(least)
	}
	return nil
}

func writeCheckpoint(path string, head header, body contents) (err error) {
	records := make([][]byte, 2)
	if records[0], err = json.Marshal(head); err != nil {
		return err
	}
	if body.frontier != nil {
		if records[1], err = body.frontier.MarshalBinary(); err != nil {
			return err
		}
	}
	file, err := record.Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	for i, data := range slices.Concat(records, body.chunks()) {
		if err := file.Put(i, data); err != nil {
			return err
		}
	}
	return file.Publish(path)
}

// chunks returns the memory of the arrays, a record at a time.
func (c contents) chunks() (chunks [][]byte) {
	for _, array := range c.arrays {
		for chunk := range slices.Chunk(array, chunkValues) {
			chunks = append(chunks, mem.Bytes(chunk))
		}
	}
	return chunks
}

func readHeader(path string, file *record.Reader) (h header, err error) {
	text, err := file.Get(0, nil)
	if err != nil {
		return h, err
	}
	if err = json.Unmarshal(text, &h); h.Version > checkpointVersion {
		return h, fmt.Errorf("the checkpoint %s was %w: finish the run with that release, or use --restart", path, store.ErrNewerFormat)
	}
	if err != nil {
		return h, file.Damaged("%v", err)
	}
	return h, nil
}

// load reads a checkpoint into the contents that adopt returns for its state.
// Every array holds node numbers.
func (c *checkpoints) load(path string, adopt func(state) (contents, bool)) error {
	file, err := record.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	h, err := readHeader(path, file)
	if err != nil {
		return err
	}
	if h.Fingerprint != c.head.Fingerprint || h.Question != c.head.Question {
		return file.Damaged("it belongs to another graph or other options")
	}
	body, ok := adopt(h.State)
	if !ok {
		return file.Damaged("no run on this graph can be in its state")
	}
	return body.read(file)
}

func (c contents) read(file *record.Reader) error {
	data, err := file.Get(1, nil)
	if err != nil {
		return err
	}
	if c.frontier != nil {
		if err := c.frontier.UnmarshalBinary(data); err != nil {
			return file.Damaged("%v", err)
		}
	}
	for i, chunk := range c.chunks() {
		if data, err = file.Get(2+i, slices.Clip(chunk)); err != nil {
			return err
		}
		if len(data) != len(chunk) {
			return file.Damaged("an array has the wrong length")
		}
	}
	for _, array := range c.arrays {
		if len(array) > 0 && int(slices.Max(array)) >= len(c.arrays[0]) {
			return file.Damaged("it names a node that the graph lacks")
		}
	}
	if c.sound != nil && !c.sound() {
		return file.Damaged("its arrays do not go together")
	}
	return nil
}

func (c *checkpoints) remove(path string) error {
	return durable.Do("remove", path, func() error { return os.Remove(path) })
}

// discard removes the checkpoints, oldest first, so that a kill leaves the newest.
func (c *checkpoints) discard() (err error) {
	for _, path := range c.paths() {
		err = errors.Join(err, c.remove(path))
	}
	return err
}

// close releases the lock, and removes the folder unless it has a checkpoint.
// What it cannot remove, removeAbandoned does later.
func (c *checkpoints) close() {
	if len(c.paths()) > 0 {
		c.lock.Release()
		return
	}
	// Under the lock, so as not to take the folder from the next run. Windows lets
	// the lock's own file go only afterwards.
	err := os.RemoveAll(c.dir)
	if c.lock.Release(); err != nil {
		_ = os.RemoveAll(c.dir)
	}
}
