package main

import (
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/internal/mem"
)

type infoCommand struct {
	Store string `arg:"" optional:"" help:"The store (default: the only one in this folder)."`
	workFlags
}

type infoOutcome struct {
	Store         string `json:"store"`
	FormatVersion int    `json:"format_version"`
	Nodes         int64  `json:"nodes"`
	Edges         int64  `json:"edges"`
	Weighted      bool   `json:"weighted"`
	MaxDegree     int64  `json:"max_degree"`
	Triangles     *int64 `json:"triangles,omitempty"`
	SelfLoops     int64  `json:"self_loops"`
	Duplicates    int64  `json:"duplicates"`
	*vectorsOutcome
	Sources       []string        `json:"sources"`
	Updates       int             `json:"updates"`
	Fingerprint   string          `json:"fingerprint"`
	DiskBytes     int64           `json:"disk_bytes"`
	WorkDir       string          `json:"work_dir,omitempty"`
	WorkDirBytes  int64           `json:"work_dir_bytes,omitempty"`
	LeastMem      string          `json:"least_mem"`
	LeastMemBytes int64           `json:"least_mem_bytes"`
	Unfinished    []unfinishedRun `json:"unfinished_runs"`
}

type unfinishedRun struct {
	Flags     string `json:"flags"`
	Reached   string `json:"reached"`
	Holder    string `json:"running_in"`
	Elsewhere bool   `json:"elsewhere,omitempty"`
}

func (c *infoCommand) Run(s *session) error {
	st, err := c.openStore(c.Store)
	if err != nil {
		return err
	}
	defer st.Close()
	least, err := algo.LeastMemory(st, algo.Options{})
	if err != nil {
		return err
	}
	g, facts := st.Graph(), st.Graph().Facts()
	o := infoOutcome{
		Store: g.Dir(), FormatVersion: st.Info().FormatVersion, Nodes: facts.Nodes, Edges: facts.Edges, Weighted: facts.Weighted,
		MaxDegree: facts.MaxDegree, SelfLoops: facts.Origin.SelfLoops, Duplicates: facts.Origin.Duplicates, Fingerprint: facts.Fingerprint,
		Updates: len(facts.Origin.Updates), DiskBytes: diskBytes(g.Dir()), LeastMem: mem.Flag(least), LeastMemBytes: least, Sources: []string{}, Unfinished: []unfinishedRun{},
	}
	if v := facts.Origin.Vectors; v != nil {
		o.vectorsOutcome = outcomeOfVectors(v.Dimensions, v.Recall, v.Exact)
	}
	if w := g.Workspace(); w.Outside && w.Dir != "" {
		o.WorkDir, o.WorkDirBytes = w.Dir, diskBytes(w.Dir)
	}
	for _, source := range facts.Origin.Sources {
		o.Sources = append(o.Sources, source.Path)
	}
	if triangles, counted, err := g.Triangles(); err != nil {
		return err
	} else if counted {
		o.Triangles = &triangles
	}
	for _, run := range algo.Unfinished(st) {
		o.Unfinished = append(o.Unfinished, unfinishedRun(run))
	}
	return s.show(o, o.rows()...)
}

func (o infoOutcome) rows() []row {
	edges, triangles, sources := commas(o.Edges), "not counted yet", strings.Join(o.Sources, ", ")
	if o.Weighted {
		edges += ", weighted"
	}
	if o.Triangles != nil {
		triangles = commas(*o.Triangles)
	}
	if len(o.Sources) > 3 {
		sources = fmt.Sprintf("%s and %d more", o.Sources[0], len(o.Sources)-1)
	}
	if o.Updates > 0 {
		sources += ", with " + counted(int64(o.Updates), "update") + " since"
	}
	rows := []row{
		{"store", fmt.Sprintf("%s (format version %d)", o.Store, o.FormatVersion)},
		{"made from", sources},
		{"nodes", commas(o.Nodes)},
		{"edges", edges},
		{"highest degree", commas(o.MaxDegree)},
		{"triangles", triangles},
		{"size on disk", mem.Format(o.DiskBytes)},
		{"least --mem", o.LeastMem},
	}
	rows = append(rows, o.recallRows()...)
	if o.WorkDir != "" {
		rows = append(rows, row{"work folder", fmt.Sprintf("%s (%s)", o.WorkDir, mem.Format(o.WorkDirBytes))})
	}
	for _, run := range o.Unfinished {
		rows = append(rows, run.row())
	}
	return rows
}

func (r unfinishedRun) row() row {
	switch {
	case r.Holder == "" && r.Elsewhere:
		return row{"unfinished run", r.Flags + ": checkpoint at " + r.Reached + ", for a run that writes in the store"}
	case r.Holder == "":
		return row{"unfinished run", r.Flags + ": checkpoint at " + r.Reached}
	case r.Flags == "":
		return row{"running", r.Holder + ", no checkpoint yet"}
	default:
		return row{"running", r.Flags + " in " + r.Holder + ": checkpoint at " + r.Reached}
	}
}

// diskBytes adds up the files below dir. A run may remove some meanwhile.
func diskBytes(dir string) (total int64) {
	_ = filepath.WalkDir(dir+string(filepath.Separator), func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			if info, err := entry.Info(); err == nil {
				total += info.Size()
			}
		}
		return nil
	})
	return total
}
