package main

import (
	"fmt"
	"path/filepath"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/internal/message"
)

// refineFlags are the flags of run that go beyond label propagation.
type refineFlags struct {
	Refine      bool           `help:"Improve the result by Leiden steps, at a resolution chosen from the graph."`
	Resolution  *float64       `placeholder:"G" help:"Refine at this resolution: 1 is ordinary modularity, and higher gives smaller communities."`
	Objective   algo.Objective `default:"modularity" enum:"modularity,cpm" placeholder:"NAME" help:"What --resolution is the resolution of: modularity (default), or cpm, the constant Potts model."`
	Communities *int           `placeholder:"K" help:"Refine into exactly this many communities. Components that are too small to be among them stay beside them."`
	Levels      bool           `help:"Refine, and write every level of the hierarchy, coarsest first."`
	MaxSize     *int           `placeholder:"N" help:"Refine, and let no community have more nodes than this."`
	MinSize     *int           `placeholder:"N" help:"Refine, and join each community of fewer nodes to its best neighbour."`
	Init        string         `placeholder:"FILE" help:"Start from an earlier result, matched by node ID. New nodes start alone."`
	KeepNumbers bool           `help:"With --init, let each community that lives on keep its number."`
	Mapping     string         `placeholder:"FILE" help:"With --init, write which new community each old one became. With --keep-numbers, also which are unchanged, changed, new or gone."`
}

func (c *runCommand) validateRefining() error {
	f := c.Refining
	switch {
	case f.Resolution != nil && *f.Resolution == 0:
		return message.Errorf("--resolution must be a number above 0")
	case f.Communities != nil && *f.Communities == 0:
		return message.Errorf("--communities must be at least 1")
	case f.MaxSize != nil && *f.MaxSize == 0, f.MinSize != nil && *f.MinSize == 0:
		return message.Errorf("--max-size and --min-size must be at least 1")
	case f.Mapping != "" && f.Init == "":
		return message.Errorf("--mapping goes with --init")
	}
	return nil
}

// createMapping finds the faults of --mapping that show before the
// work, and returns where the mapping goes.
func (c *runCommand) createMapping(s *session, result, storeDir string) (*output, error) {
	f := c.Refining
	if f.Mapping == "" {
		return &output{discard: func() {}}, nil
	}
	mappingPath, _ := filepath.Abs(f.Mapping) // both fail or neither, and then nothing can be created
	if resultPath, _ := filepath.Abs(result); mappingPath == resultPath || within(f.Mapping, result) {
		return nil, usagef("--mapping and the result both go to %s: give each a place of its own", result)
	}
	return s.createOutput(f.Mapping, storeDir, c.Input, f.Init)
}

func (c *runCommand) writeMapping(s *session, r *algo.Result, out *output) error {
	if c.Refining.Mapping == "" {
		return nil
	}
	if err := r.WriteMapping(s.ctx, out); err != nil {
		return err
	}
	return out.publish()
}

// refineOutcome holds the JSON keys that refinement adds.
type refineOutcome struct {
	Resolution float64        `json:"resolution,omitempty"`
	Objective  algo.Objective `json:"objective,omitempty"`
	Quality    *float64       `json:"quality,omitempty"`
	TooSmall   *int           `json:"below_min_size,omitempty"`
	Beside     *int           `json:"small_components,omitempty"`
	Levels     []int          `json:"levels,omitempty"`
	Level      *int           `json:"level,omitempty"`
}

// outcome returns what refinement adds to the JSON object and to the summary.
func (f refineFlags) outcome(r *algo.Result) (o refineOutcome, rows []row) {
	if r.Resolution == 0 {
		return o, nil
	}
	if o.Resolution, o.Objective = r.Resolution, f.Objective; f.Resolution == nil {
		rows = append(rows, row{"resolution", fmt.Sprintf("%v, fitted", r.Resolution)})
	} else {
		o.Quality = &r.Quality
		rows = append(rows, row{"resolution", fmt.Sprint(r.Resolution)})
	}
	if f.Objective == algo.CPM {
		rows = append(rows, row{"CPM quality", fmt.Sprintf("%.4f", r.Quality)})
	}
	if f.Communities != nil {
		o.Beside = &r.SmallComponents
		rows = append(rows, row{"small components", commas(r.SmallComponents)})
	}
	if f.MinSize != nil {
		o.TooSmall = &r.TooSmall
		rows = append(rows, row{"below min size", commas(r.TooSmall)})
	}
	for level, communities := range r.Levels {
		text := commas(communities) + " communities"
		if communities == 1 {
			text = "1 community"
		}
		if level == r.Level {
			o.Levels, o.Level, text = r.Levels, &r.Level, text+" (picked)"
		}
		rows = append(rows, row{fmt.Sprint("level ", level), text})
	}
	return o, rows
}

// changesOutcome is the JSON form of algo.Changes.
type changesOutcome struct {
	Unchanged int `json:"unchanged"`
	Changed   int `json:"changed"`
	New       int `json:"new"`
	Gone      int `json:"gone"`
	KeptNodes int `json:"kept_nodes"`
}

// changes returns what --keep-numbers adds to the JSON object and to the summary.
func (f refineFlags) changes(r *algo.Result, nodes int64) (*changesOutcome, []row) {
	if !f.KeepNumbers {
		return nil, nil
	}
	c := changesOutcome(r.Changes)
	return &c, []row{
		{"changes", fmt.Sprintf("%s unchanged, %s changed, %s new, %s gone", commas(c.Unchanged), commas(c.Changed), commas(c.New), commas(c.Gone))},
		{"same number", fmt.Sprintf("%s of %s nodes (%.1f%%)", commas(c.KeptNodes), commas(nodes), 100*float64(c.KeptNodes)/float64(nodes))},
	}
}
