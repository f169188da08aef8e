package main

import (
	"fmt"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/ingest"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
)

type updateCommand struct {
	Store       string   `arg:"" optional:"" help:"The store (default: the only one in this folder)."`
	Add         []string `placeholder:"FILE" sep:"none" help:"Add the edges and nodes of this graph file; - is standard input. May be repeated."`
	Remove      []string `placeholder:"FILE" sep:"none" help:"Remove the edges of this graph file, before any are added. May be repeated."`
	RemoveNodes []string `placeholder:"FILE" sep:"none" help:"Remove the nodes of this list, one ID a line, and their edges, before any are added. May be repeated."`
	UnitWeights bool     `help:"In a weighted store, give each added edge the weight 1. No threshold applies."`
	Again       bool     `help:"Add a file's weights even if the store has had them before."`
	Vectors     bool     `hidden:""` // only to be refused with a reason
	workFlags

	Reading formatFlags `embed:"" group:"Reading the files, where they differ from the store's own:"`
}

func (c *updateCommand) Help() string {
	return `The store is always wholly old or wholly new. After an interruption, the same command finishes. A node stays when its last edge goes, and added weights add up.

Examples:

  cdbn update --add today.csv
  cdbn update calls.cdbn --remove expired.csv --add monday.csv --add tuesday.csv
  cdbn update calls.cdbn --remove-nodes closed-accounts.txt
  cdbn run calls.cdbn --init calls.communities.tsv --keep-numbers --mapping changes.tsv`
}

func (c *updateCommand) changes() ingest.Changes {
	return ingest.Changes{Add: c.Add, Remove: c.Remove, RemoveNodes: c.RemoveNodes, UnitWeights: c.UnitWeights, Again: c.Again, WorkDir: c.WorkDir}
}

func (c *updateCommand) Validate() error {
	if isRegularFile(c.Store) {
		return message.Errorf("%s is a file, and update takes a store: name each file of edges with an --add or --remove of its own", c.Store)
	}
	return c.changes().Validate()
}

type updateOutcome struct {
	Nodes        int64              `json:"nodes"`
	Edges        int64              `json:"edges"`
	Weighted     bool               `json:"weighted"`
	NewNodes     int64              `json:"new_nodes"`
	RemovedNodes int64              `json:"removed_nodes"`
	UnknownNodes int64              `json:"unknown_nodes"`
	Added        int64              `json:"added"`
	Existing     int64              `json:"already_there"`
	Removed      int64              `json:"removed"`
	NotFound     int64              `json:"not_found"`
	SelfLoops    int64              `json:"self_loops"`
	Changed      bool               `json:"changed"`
	Repeated     bool               `json:"repeated"`
	Counted      bool               `json:"counted"`
	Resumed      bool               `json:"resumed"`
	Seconds      float64            `json:"seconds"`
	Phases       map[string]float64 `json:"phase_seconds"`
	PeakMemory   int64              `json:"peak_memory_bytes"`
	Store        string             `json:"store"`
}

func (c *updateCommand) Run(s *session) error {
	options, err := c.Reading.options(s, vectorFlags{Vectors: c.Vectors})
	if err != nil {
		return err
	}
	st, err := c.openStore(c.Store)
	if err != nil {
		return err
	}
	dir, unfinished := st.Graph().Dir(), algo.Unfinished(st)
	if err := st.Close(); err != nil {
		return err
	}
	done, err := ingest.Update(s.ctx, dir, c.changes(), options)
	if err != nil && c.Vectors {
		return usageError{err}
	} else if err != nil {
		return err
	}
	if done.Changed && len(unfinished) > 0 {
		s.noticef("runs-dropped", "the old graph had %s, which will start again on the new one", counted(int64(len(unfinished)), "unfinished run"))
	}
	o := updateOutcome{
		Nodes: done.Nodes, Edges: done.Edges, Weighted: done.Weighted, NewNodes: done.NewNodes, RemovedNodes: done.RemovedNodes, UnknownNodes: done.UnknownNodes,
		Added: done.Added, Existing: done.Existing, Removed: done.Removed, NotFound: done.NotFound, SelfLoops: done.SelfLoops,
		Changed: done.Changed, Repeated: done.Repeated, Counted: done.Counted, Resumed: done.Resumed,
		Seconds: s.seconds(), Phases: done.Seconds, PeakMemory: mem.Peak(), Store: dir,
	}
	return s.conclude(o, o.rows()...)
}

func (o updateOutcome) rows() []row {
	existing, counts, store := commas(o.Existing), "not counted yet", o.Store
	if o.Weighted && o.Existing > 0 {
		existing += ", whose weights add up"
	}
	if o.Counted {
		counts = "counted"
	}
	if !o.Changed {
		store += ", unchanged"
	}
	rows := []row{{"added", commas(o.Added)}, {"already there", existing}, {"removed", commas(o.Removed)}, {"not found", commas(o.NotFound)}}
	if o.SelfLoops > 0 {
		rows = append(rows, row{"self-loops", commas(o.SelfLoops) + " dropped"})
	}
	if o.RemovedNodes+o.UnknownNodes > 0 {
		rows = append(rows, row{"nodes removed", fmt.Sprintf("%s, and %s not found", commas(o.RemovedNodes), commas(o.UnknownNodes))})
	}
	return append(rows,
		row{"nodes", fmt.Sprintf("%s, of which %s new", commas(o.Nodes), commas(o.NewNodes))},
		row{"edges", commas(o.Edges)},
		row{"triangles", counts},
		row{"time", fmt.Sprintf("%.2f s", o.Seconds)},
		row{"peak memory", mem.Format(o.PeakMemory)},
		row{"store", store})
}
