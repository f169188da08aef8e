package main

import (
	"errors"
	"os"

	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/result"
	"github.com/cdbn/cdbn/store"
)

// truthFlags are the flags of every command that reads a ground truth.
type truthFlags struct {
	Truth         string         `placeholder:"FILE" help:"Ground truth: node and label rows, CSV with a header, or one community a line."`
	TruthFormat   result.Layout  `default:"" enum:",rows,lines" placeholder:"F" help:"rows (node, label) or lines (one community a line), if that cannot be detected."`
	TruthColumns  []string       `placeholder:"NODE,LABEL" help:"The truth's two columns, as headings or as numbers from 1."`
	TruthEncoding string         `placeholder:"NAME" help:"The truth's encoding, if it is not Unicode or Windows-1252."`
	Overlap       result.Overlap `default:"smallest" enum:"smallest,largest,first,last,drop" placeholder:"RULE" help:"Which of a node's several true communities NMI, AMI, ARI and the pairwise scores use: ${enum} (default: ${default})."`
}

func (f truthFlags) truth() result.Truth {
	return result.Truth{Path: f.Truth, Layout: f.TruthFormat, Columns: f.TruthColumns, Encoding: f.TruthEncoding, Overlap: f.Overlap}
}

// resultFlags are the flags of every command that reads a result.
type resultFlags struct {
	ResultFormat  result.Layout `default:"" enum:",rows,lines" placeholder:"F" help:"rows (node, label) or lines (one community a line), if that cannot be detected."`
	ResultColumns []string      `placeholder:"NODE,LABEL" help:"The result's two columns, as headings or as numbers from 1."`
	Level         *int          `placeholder:"N" help:"Use this level of a result of cdbn run --levels, in place of its community column. 0 is the coarsest."`
}

func (f resultFlags) reading() result.Options {
	return result.Options{Layout: f.ResultFormat, Columns: f.ResultColumns, Level: f.Level}
}

// open opens the result at path. st may be nil.
func (f resultFlags) open(s *session, path string, st *store.Store) (*result.Result, error) {
	o := f.reading()
	o.Store, o.Memory, o.Threads, o.OnMessage = st, s.budget, s.threads, s.say
	o.Progress = func(p result.Progress) { s.progress(progress.Event(p)) }
	return result.Open(path, o)
}

// asUsage gives the exit code for wrong usage to an error that a flag would mend.
func asUsage(err error) error {
	if errors.Is(err, result.ErrOptions) {
		return usageError{err}
	}
	return err
}

func isRegularFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
