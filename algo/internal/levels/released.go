package levels

import (
	"encoding/json"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
)

// released has the keys of a checkpoint that an earlier release wrote. A journal means
// something only to the program that wrote it. So such a checkpoint gives up one partition,
// from which today's program starts: the best so far, or the answer in the search for levels.
type released struct {
	// First is from the first release, whose first array is the best partition.
	First *struct {
		Stage string `json:"stage"`
	} `json:"refinement,omitempty"`
	// Second is the journal of the second. Its contents were today's, without the origin and the draft.
	Second json.RawMessage `json:"journal,omitempty"`
}

func (r *released) found() bool { return r.First != nil || r.Second != nil }

func (k *kernelStage) releasedContents() checkpoint.Contents {
	if first := k.state.First; first != nil {
		if first.Stage == "begin" { // it had no best partition yet, and the labels came second
			return checkpoint.Contents{Arrays: [][]uint32{k.Labels(), k.Labels()}}
		}
		return checkpoint.Contents{Arrays: [][]uint32{k.Labels()}}
	}
	c := k.kernelContents()
	if k.findsLevels() {
		c.Bytes = nil // it left out the nodes that were still to be visited
		return k.draft.AddTo(c)
	}
	return c
}

// migrate puts the partition of a released checkpoint in the labels, and drops the rest.
func (k *kernelStage) migrate() (err error) {
	var journal []entry
	if k.state.First == nil && !k.findsLevels() {
		err = k.kept.Load(k.Labels())
	} else if k.state.First == nil {
		// Until its first two steps were done, or three with CPM, the answer was still in the labels.
		if err = json.Unmarshal(k.state.Second, &journal); len(journal) > 2 || len(journal) == 2 && !k.CPM {
			k.draft.Labels(answerDepth, k.Labels())
		}
	}
	k.free()
	if k.makeKernel(); err == nil {
		err = k.origin.Store(k.Labels())
	}
	return err
}
