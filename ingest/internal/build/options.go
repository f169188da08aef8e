package build

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/progress"
)

// Options is ingest.Options, checked and parsed. That type documents the fields.
type Options struct {
	format.Options
	Vectors    *VectorOptions // nil if the input has edges
	AddReverse bool
	AutoFormat bool // the format was given as "auto"

	Force, Refresh bool

	Memory   int64
	Threads  int
	Progress func(progress.Event)
	Listener func(message.Message)
	Limits   *Limits // nil outside tests
}

// Recorded returns the options that affect the graph and are not the default,
// by the names of their flags.
func (o *Options) Recorded() map[string]string {
	flags := map[string]string{
		"encoding": strings.ToLower(o.Text.Encoding), "source-column": o.Source, "target-column": o.Target, "weight-column": o.Weight,
		"name-attribute": o.NameAttribute,
	}
	if o.Format != nil {
		flags["format"] = o.Format.Name
	}
	if o.Separator != "" {
		flags["separator"] = string(o.Separator)
	}
	if o.Threshold.Bound != 0 {
		flags[o.Threshold.Bound.Flag()] = o.Threshold.Text()
	}
	if v := o.Vectors; v != nil {
		maps.Copy(flags, map[string]string{
			"vectors": "true", "neighbours": strconv.Itoa(v.Neighbours), "metric": v.Metric, "format": v.Format, "id-column": v.ID, "vector-columns": v.Columns,
		})
		if v.Effort > 1 {
			flags["effort"] = strconv.Itoa(v.Effort)
		}
	}
	for name, set := range map[string]bool{
		"weighted": o.KeepsWeights(), "add-reverse": o.AddReverse, "header": o.Header, "no-header": o.NoHeader,
		"hash-ids": o.HashIDs, "skip-incomplete": o.SkipIncomplete, "bipartite": o.Bipartite,
	} {
		if set {
			flags[name] = "true"
		}
	}
	maps.DeleteFunc(flags, func(_, value string) bool { return value == "" })
	return flags
}

// SpellOptions spells recorded options for a message.
func SpellOptions(flags map[string]string) message.Message {
	if len(flags) == 0 {
		return message.Textf("no reading options")
	}
	var spelled []message.Message
	for _, name := range slices.Sorted(maps.Keys(flags)) {
		value := ""
		if flags[name] != "true" {
			value = strconv.Quote(flags[name])
		}
		spelled = append(spelled, message.Flag(name, value))
	}
	return message.Join(spelled, " ")
}
