package build

import (
	"cmp"
	"errors"

	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// loopDropped makes a loop of each pair that a threshold has dropped, so that the sort
// leaves it out. Such a pair is in the log only so that its nodes get numbers.
func loopDropped(weights []float64, ends []uint32) {
	for i, weight := range weights {
		if weight == format.Dropped {
			ends[2*i+1] = ends[2*i]
		}
	}
}

func (j *Job) noticeDropped() {
	if t := &j.state.Tally; t.Dropped > 0 {
		j.tracker.Noticef("rows-dropped", "%s dropped %d{count} of %d{rows} rows, and kept their nodes", j.options.Threshold.Spell(), t.Dropped, t.Edges)
	}
	if t := j.options.Threshold; t.Bound == format.MinWeight && t.Value < 0 {
		j.tracker.Noticef("negative-threshold", "a negative weight that passes %s counts as 0", t.Spell())
	}
}

// warnIfNothingPassed leaves out the files of an update, where a day without matches is no surprise.
func (j *Job) warnIfNothingPassed(arcs int64) {
	if t := j.options.Threshold; t.Bound != 0 && arcs == 0 && j.change == nil {
		j.tracker.Warnf("no-edges", "no pair of nodes passes %s, so the graph has no edges", t.Spell())
	}
}

// explainThreshold corrects the advice in an error about missing weights, if it is the threshold that needs them.
func (j *Job) explainThreshold(err error) error {
	if j.options.Threshold.Bound == 0 || j.change != nil {
		return err
	}
	return cmp.Or(ExplainNoWeights(err, message.Textf("%s needs a value for each edge", j.options.Threshold.Spell())), err)
}

// ExplainNoWeights returns a file's error about missing weights, with a reason in place of any
// advice about --weighted. For any other error it returns nil.
func ExplainNoWeights(err error, reason message.Message) error {
	fault, placed := errors.AsType[*textio.Error](err)
	if !placed {
		return nil
	}
	if cause := message.Of(fault.Err, ""); cause.Kind == "no-weights" {
		return textio.Errorf(fault.Name, fault.Line, "%s (%s)", message.Without(cause, "weighted"), reason)
	}
	return nil
}
