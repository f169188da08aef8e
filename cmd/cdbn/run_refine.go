package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/cdbn/cdbn/algo"
)

// refineFlags are the flags of run that go beyond label propagation.
type refineFlags struct {
	Refine     bool     `help:"Improve the result by Leiden steps, at a resolution fitted to the graph."`
	Resolution *float64 `placeholder:"G" help:"Refine at this resolution: 1 is ordinary modularity, and higher gives smaller communities."`
	Init       string   `placeholder:"FILE" help:"Start from an earlier result, matched by node ID. New nodes start alone."`
	Mapping    string   `placeholder:"FILE" help:"With --init, write which new community each old one became."`
}

func (c *runCommand) validateRefining() error {
	f := c.Refining
	switch {
	case f.Resolution != nil && *f.Resolution == 0:
		return errors.New("--resolution must be a number above 0")
	case f.Mapping != "" && f.Init == "":
		return errors.New("--mapping goes with --init")
	case f.Init == "-" && c.Input == "-":
		return errors.New("the graph and --init cannot both come from standard input")
	}
	return nil
}

// createMapping finds the faults of --init and --mapping that show before the
// work, and returns where the mapping goes.
func (c *runCommand) createMapping(s *session, result, storeDir string) (*output, error) {
	f := c.Refining
	if f.Init != "" && f.Init != "-" {
		if _, err := os.Stat(f.Init); err != nil {
			return nil, fmt.Errorf("--init: %w", err)
		}
	}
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

// rows returns what refinement adds to the summary.
func (f refineFlags) rows(r *algo.Result) []row {
	switch {
	case r.Resolution == 0:
		return nil
	case f.Resolution == nil:
		return []row{{"resolution", fmt.Sprintf("%v, fitted", r.Resolution)}}
	default:
		return []row{{"resolution", fmt.Sprint(r.Resolution)}}
	}
}
