package algo

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"

	"github.com/cdbn/cdbn/algo/internal/levels"
	"github.com/cdbn/cdbn/algo/internal/propagate"
	"github.com/cdbn/cdbn/internal/message"
)

// resultOptions is the part of Options that decides the result, with the defaults
// filled in. A checkpoint belongs to one graph and one such value. The hash of its
// JSON names the checkpoint's folder, so a new field must be left out when it is zero.
type resultOptions struct {
	Method    Method   `json:"method"`
	Seed      uint64   `json:"seed"`
	Schedule  Schedule `json:"schedule"`
	LPAcC     float64  `json:"lpac_c,omitempty"`
	MaxRounds int      `json:"max_rounds,omitempty"`
	NoSplit   bool     `json:"no_split,omitempty"`

	Refine      bool      `json:"refine,omitempty"`
	Resolution  float64   `json:"resolution,omitempty"`
	Objective   Objective `json:"objective,omitempty"` // empty for modularity
	Levels      bool      `json:"levels,omitempty"`
	MaxSize     int       `json:"max_size,omitempty"`
	MinSize     int       `json:"min_size,omitempty"`
	Components  bool      `json:"components,omitempty"`
	Communities int       `json:"communities,omitempty"`
	// Init is the path of the earlier result until that is read, and then the
	// fingerprint of its content.
	Init string `json:"init,omitempty"`
	// Fixed is likewise a path, and then a fingerprint.
	Fixed string `json:"fixed,omitempty"`
}

func (o Options) resultOptions() resultOptions {
	if o.Fixed != "" {
		return resultOptions{Method: GCN, Schedule: Waves, Fixed: o.Fixed}
	}
	if o.Components {
		return resultOptions{Method: GCN, Schedule: Waves, Components: true, Init: o.Init}
	}
	r := resultOptions{
		Method: cmp.Or(o.Method, GCN), Seed: o.Seed, Schedule: cmp.Or(o.Schedule, Waves),
		MaxRounds: o.MaxRounds, NoSplit: o.NoSplit, Communities: o.Communities,
		Resolution: o.Resolution, Levels: o.Levels, MaxSize: o.MaxSize, MinSize: o.MinSize, Init: o.Init,
	}
	r.Refine = o.Refine || o.Resolution != 0 || o.Levels || o.MaxSize != 0 || o.MinSize != 0 || o.Communities != 0
	if o.Objective != Modularity {
		r.Objective = o.Objective
	}
	if !r.propagates() {
		r.Method, r.Schedule, r.MaxRounds = GCN, Waves, 0
	}
	if r.Method == LPAc {
		r.LPAcC = cmp.Or(o.LPAcC, defaultLPAcC)
	}
	return r
}

// propagates reports whether the method runs at all. It does not when an earlier
// result is refined, because it would undo that result's refinement, or for components or fixed labels.
func (r resultOptions) propagates() bool {
	return !r.Components && r.Fixed == "" && (!r.Refine || r.Init == "")
}

func (r resultOptions) propagation() propagate.Options {
	return propagate.Options{Method: string(r.Method), Seed: r.Seed, LPAcC: r.LPAcC, MaxRounds: r.MaxRounds, OneAtATime: r.Schedule == Random}
}

func (r resultOptions) refinement(thresholds levels.Thresholds) levels.Options {
	return levels.Options{
		Seed: r.Seed, Resolution: r.Resolution, CPM: r.Objective == CPM, MaxSize: r.MaxSize, MinSize: r.MinSize,
		Communities: r.Communities, Levels: r.Levels, Thresholds: thresholds,
	}
}

// flags spells the options as the cdbn command takes it, given the path of any
// earlier result or fixed labels.
func (r resultOptions) flags(path string) message.Message {
	if r.Fixed != "" {
		return message.Flag("fixed", shellWord(path))
	}
	var words []message.Message
	add := func(applies bool, name string, value any) {
		if applies {
			words = append(words, message.Flag(name, fmt.Sprint(value)))
		}
	}
	add(r.Components, "components", "")
	add(!r.Components, "method", r.Method)
	add(!r.Components, "seed", r.Seed)
	add(r.Schedule != Waves, "schedule", r.Schedule)
	add(r.LPAcC != 0, "lpac-c", r.LPAcC)
	add(r.MaxRounds != 0, "max-rounds", r.MaxRounds)
	add(r.NoSplit, "no-split", "")
	add(r.Refine && r.Resolution == 0, "refine", "")
	add(r.Resolution != 0, "resolution", r.Resolution)
	add(r.Objective != "", "objective", r.Objective)
	add(r.Communities != 0, "communities", r.Communities)
	add(r.Levels, "levels", "")
	add(r.MaxSize != 0, "max-size", r.MaxSize)
	add(r.MinSize != 0, "min-size", r.MinSize)
	add(r.Init != "", "init", shellWord(path))
	return message.Join(words, " ")
}

// shellWord quotes a path where a shell would not take it as it is.
func shellWord(path string) string {
	plain := func(c rune) bool {
		return unicode.IsLetter(c) || unicode.IsDigit(c) || strings.ContainsRune("/._-+:", c)
	}
	if strings.TrimFunc(path, plain) == "" {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
