package algo

import (
	"context"
	"encoding/json"
	"errors"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/internal/record"
)

// phaseKey is the part of a checkpoint's state that names the stage.
type phaseKey struct {
	Phase string `json:"phase"`
}

// Due reports whether it is time for a checkpoint.
func (r *run) Due() bool { return r.folder.Due() }

// Save takes a checkpoint.
func (r *run) Save() error {
	if r.current < 0 {
		// An earlier stage is being restored, and the checkpoint on disk is further on.
		r.folder.RestartClock()
		return nil
	}
	state, err := r.state()
	if err != nil {
		return err
	}
	return r.folder.Save(state, r.stages[r.current].Contents())
}

// state returns one JSON object, with the keys of the findings and of the stage under way.
func (r *run) state() (json.RawMessage, error) {
	current, keys := r.stages[r.current], map[string]json.RawMessage{}
	for _, part := range []any{phaseKey{current.Phase()}, r.Findings, current.State()} {
		if part == nil {
			continue
		}
		text, err := json.Marshal(part)
		if err = errors.Join(err, json.Unmarshal(text, &keys)); err != nil {
			return nil, err
		}
	}
	return json.Marshal(keys)
}

// adopt reads a checkpoint's state into the findings and into its stage. It returns
// the place of that stage in the list, or false if this run cannot be in that state.
func (r *run) adopt(state json.RawMessage) (at int, ok bool) {
	var key phaseKey
	if json.Unmarshal(state, &key) != nil || json.Unmarshal(state, &r.Findings) != nil {
		return 0, false
	}
	if at = slices.IndexFunc(r.stages, func(s stage.Stage) bool { return s.Phase() == key.Phase }); at < 0 {
		return 0, false
	}
	s := r.stages[at]
	return at, (s.State() == nil || json.Unmarshal(state, s.State()) == nil) && s.Plausible()
}

// resume puts the run at its last usable checkpoint, or at the start.
func (r *run) resume(ctx context.Context) error {
	if r.settings.Restart {
		if err := r.folder.Discard(); err != nil {
			return err
		}
	}
	for i, path := range slices.Backward(checkpoint.Paths(r.Dir)) {
		unfit, err := r.load(ctx, path)
		if unfit == nil {
			r.result.Resumed = true
			return err
		}
		fallback := "going back to the checkpoint before it"
		if i == 0 {
			fallback = "starting from the beginning"
		}
		if errors.Is(unfit, record.ErrDamaged) {
			r.Progress.Noticef("damaged", "the checkpoint %v; %s", unfit, fallback)
		} else {
			r.Progress.Noticef("starting-again", "the checkpoint %s{path} %v; %s", path, unfit, fallback)
		}
		for _, s := range r.stages {
			s.Close()
		}
		r.Free()
		r.Findings = stage.Findings{}
		if err := checkpoint.Remove(path); err != nil {
			return err
		}
	}
	r.current = 0
	return nil
}

// load puts the run at one checkpoint. A reason why that file cannot be used is returned as unfit.
// Any other fault, even a damaged store, is no reason to give the checkpoint up.
func (r *run) load(ctx context.Context, path string) (unfit, err error) {
	classify := func(err error) (damage, other error) {
		if errors.Is(err, record.ErrDamaged) {
			return err, nil
		}
		return nil, err
	}
	file, err := checkpoint.OpenFile(path)
	if err != nil {
		return classify(err)
	}
	defer file.Close()
	if !r.folder.Owns(file.Header) {
		return file.Damaged("it belongs to another graph or other options"), nil
	}
	at, ok := r.adopt(file.State)
	if !ok {
		// Its checksum was right, so the state is as it was written.
		return errors.New("is from another version of cdbn, which took other steps"), nil
	}
	// The folder is named after the earlier result's communities alone, as it was in every release.
	if from := r.Findings.StartLevels; from != "" && (r.start == nil || from != r.start.LevelsFingerprint()) {
		return errors.New("belongs to an earlier result with other levels"), nil
	}
	for _, earlier := range r.stages[:at] {
		if restorer, ok := earlier.(stage.Restorer); ok {
			if err := restorer.Restore(ctx); err != nil {
				return nil, err
			}
		}
	}
	if err := file.Read(r.stages[at].Contents()); err != nil {
		return classify(err)
	}
	r.current = at
	r.Progress.Noticef("resuming", "resuming from the checkpoint at %s", r.stages[at])
	return nil, nil
}
