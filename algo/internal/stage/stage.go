// Package stage defines what a run asks of each of its stages, and what the
// stages share.
package stage

import (
	"context"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
)

// Stage is one step of a run. Making one costs nothing: it takes memory only in
// Contents and Run.
type Stage interface {
	// Phase names the stage in checkpoints.
	Phase() string
	// String says, for people, where the stage stands.
	String() string
	// Need returns the least memory in which the stage works.
	Need() Need

	// Run does the work that is left. Whenever it returns the context's error, and
	// whenever it calls Shared.Save, State and Contents must describe that work.
	Run(ctx context.Context) error

	// State returns a pointer to a struct, which a checkpoint holds as JSON, or nil.
	State() any
	// Plausible reports whether a state that was just read can be one of this graph.
	Plausible() bool
	// Contents returns the arrays that go with the state, to be saved or filled.
	Contents() checkpoint.Contents

	// Close frees the stage's memory, and leaves it as it was made. It may be called again.
	Close()
}

// Restorer is a Stage whose product is not in checkpoints. When a run resumes at a
// later stage, Restore makes sure of that product, before any array takes memory.
type Restorer interface {
	Restore(ctx context.Context) error
}

// Need is the least budget for a stage, the program's own share included.
type Need struct {
	Bytes int64
	Job   string // completes "too little memory to ..."; may be empty
}

// Stateless is embedded by a stage that starts again after an interruption.
type Stateless struct{ *Shared }

func (Stateless) State() any      { return nil }
func (Stateless) Plausible() bool { return true }
func (Stateless) Close()          {}

// Contents returns the partition, with its levels if it has any.
func (s Stateless) Contents() checkpoint.Contents {
	c := checkpoint.Contents{Arrays: [][]uint32{s.Labels()}}
	if s.Findings.Levels != nil {
		return s.Tree().AddTo(c)
	}
	return c
}

// Within reports whether n is from 0 to most.
func Within(n, most int) bool { return 0 <= n && n <= most }
