package main

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/task"
	"github.com/cdbn/cdbn/store"
)

type runCommand struct {
	Input  string `arg:"" optional:"" name:"store-or-file" help:"A store, or a graph file to ingest first (default: the only store in this folder)."`
	Output string `short:"o" placeholder:"FILE" help:"Where the result goes; - prints it (default: NAME.communities.tsv)."`

	Method    algo.Method   `default:"g-cn" enum:"g-cn,g-cc,g-r,g-1,i-cn,i-cc,i-r,lpa,lpac" placeholder:"M" help:"Benefit score: ${enum} (default: ${default})."`
	Seed      uint64        `default:"1" placeholder:"N" help:"Seed of every random choice (default: ${default})."`
	LPAcC     *float64      `name:"lpac-c" placeholder:"C" help:"Weight of a common neighbour in lpac (default: 0.25)."`
	NoSplit   bool          `help:"Keep a label whole even if its nodes are not connected."`
	Schedule  algo.Schedule `default:"waves" enum:"waves,random" placeholder:"S" help:"waves (default), or the paper's one node at a time, in memory: random."`
	MaxRounds *int          `placeholder:"N" help:"Stop after this many rounds, converged or not."`

	Components bool `help:"Write the connected components, in place of communities."`

	Refining refineFlags `embed:"" group:"Refining, and starting from an earlier result:"`

	Labels fixedFlags `embed:"" group:"Spreading known labels:"`

	CheckpointEvery *time.Duration `placeholder:"DURATION" help:"Time between checkpoints, such as 5m (default: 30s)."`
	Restart         bool           `help:"Discard the checkpoint of these options and start again."`
	workFlags

	Reading readingFlags `embed:"" group:"Reading a graph file:"`
	Cluster slurmFlags   `embed:"" group:"On a Slurm cluster:"`
}

func (c *runCommand) Help() string {
	return `One seed gives one answer, whatever --mem and --threads are. After an interruption, the same command carries on.

Examples:

  cdbn run --mem 2GB
  cdbn run edges.csv.gz -o groups.tsv
  cdbn run edges.csv.gz --refine
  cdbn run edges.csv.gz --levels --max-size 500
  cdbn run embeddings.npy --vectors --metric cosine --refine
  cdbn run cells.csv --fixed known-types.csv
  cdbn run matches.csv --min-weight 0.9 --components
  cdbn run grown.txt --refine --init groups.tsv --keep-numbers --mapping old-to-new.tsv
  cdbn run com-dblp.cdbn --method lpa --seed 7 --json`
}

func (c *runCommand) Validate() error {
	switch {
	case c.LPAcC != nil && c.Method != algo.LPAc:
		return message.Errorf("--lpac-c goes with --method lpac")
	// To the library, 0 means the default. It checks all other values.
	case c.LPAcC != nil && *c.LPAcC == 0:
		return message.Errorf("--lpac-c must be above 0; at 0, lpac is --method lpa")
	case c.MaxRounds != nil && *c.MaxRounds == 0:
		return message.Errorf("--max-rounds must be at least 1")
	case c.Components && c.Refining.Init != "" && !c.Refining.KeepNumbers && c.Refining.Mapping == "":
		return message.Errorf("--components has no use for --init, except with --keep-numbers or --mapping")
	case c.CheckpointEvery != nil && *c.CheckpointEvery <= 0:
		return message.Errorf("--checkpoint-every must be above 0")
	}
	return cmp.Or(c.options().Validate(), c.validateRefining(), c.Cluster.validate(c.Schedule))
}

// given returns the value of a flag that has no default of its own, or zero.
func given[T any](flag *T) (value T) {
	if flag != nil {
		value = *flag
	}
	return value
}

func (c *runCommand) options() algo.Options {
	return algo.Options{
		Method: c.Method, Seed: c.Seed, Schedule: c.Schedule, LPAcC: given(c.LPAcC), MaxRounds: given(c.MaxRounds), NoSplit: c.NoSplit,
		Refine: c.Refining.Refine, Resolution: given(c.Refining.Resolution), Objective: c.Refining.Objective, Init: c.Refining.Init,
		Levels: c.Refining.Levels, MaxSize: given(c.Refining.MaxSize), MinSize: given(c.Refining.MinSize), Communities: given(c.Refining.Communities),
		KeepNumbers: c.Refining.KeepNumbers, CheckpointEvery: given(c.CheckpointEvery), Restart: c.Restart,
		Components: c.Components, Fixed: c.Labels.Fixed, FixedFormat: c.Labels.format(),
	}
}

// storeDir returns the store to run on, which a graph file may not have yet.
func (c *runCommand) storeDir() (string, error) {
	if isGraphFile(c.Input) {
		return c.Reading.storeFor(c.Input), nil
	}
	if c.Reading != (readingFlags{Store: c.Reading.Store}) || c.Reading.Store != "" && c.Input != "" {
		return "", usagef("flags such as --format, --weighted and --store go with a graph file: a store is used as it was ingested")
	}
	st, err := openStore(cmp.Or(c.Input, c.Reading.Store))
	if err != nil {
		return "", err
	}
	return st.Graph().Dir(), st.Close()
}

// checkFile finds the faults of a flag's file that show before a graph is ingested.
func (c *runCommand) checkFile(flag, path string) error {
	if path == "-" && c.Input == "-" {
		return usagef("the graph and %s cannot both come from standard input", message.Flag(flag, ""))
	}
	if path != "" && path != "-" {
		if _, err := os.Stat(path); err != nil {
			return message.Errorf("%s: %w", message.Flag(flag, ""), err)
		}
	}
	return nil
}

func (c *runCommand) Run(s *session) error {
	if err := cmp.Or(c.checkFile("init", c.Refining.Init), c.checkFile("fixed", c.Labels.Fixed)); err != nil {
		return err
	}
	dir, err := c.storeDir()
	if err != nil {
		return err
	}
	path := cmp.Or(c.Output, stem(dir)+".communities.tsv")
	out, err := s.createOutput(path, dir, c.Input, c.Labels.protected())
	if err != nil {
		return err
	}
	defer out.discard()
	mapping, err := c.createMapping(s, path, dir)
	if err != nil {
		return err
	}
	defer mapping.discard()
	site, err := c.Cluster.survey(s)
	if err != nil {
		return err
	}

	if isGraphFile(c.Input) {
		if err := c.Reading.refresh(s, c.Input, given(c.CheckpointEvery)); err != nil {
			return err
		}
	}
	st, err := c.openStore(dir)
	if err != nil {
		return err
	}
	defer st.Close()
	if !isGraphFile(c.Input) {
		noticeChangedSource(s, st)
	}

	options := c.options()
	options.Memory, options.Threads, options.Progress, options.OnMessage = s.budget, s.threads, s.progress, s.say
	if options.Cluster, err = c.Cluster.cluster(s, site, st, options); err != nil {
		return err
	}
	options.Deliver = func(r *algo.Result) error {
		if err := r.Write(s.ctx, out); err != nil {
			return err
		}
		// First, since the result may replace the file that the mapping is from.
		if err := c.writeMapping(s, r, mapping); err != nil {
			return err
		}
		return out.publish()
	}
	result, err := algo.Run(s.ctx, st, options)
	if err != nil {
		return err
	}
	defer result.Close()
	return c.conclude(s, st.Info(), result, path, options.Cluster)
}

type runOutcome struct {
	Nodes       int64       `json:"nodes"`
	Edges       int64       `json:"edges"`
	Method      algo.Method `json:"method"`
	Seed        uint64      `json:"seed"`
	Communities int         `json:"communities"`
	Largest     int         `json:"largest"`
	Modularity  float64     `json:"modularity"`
	refineOutcome
	*fixedOutcome
	*vectorsOutcome
	Changes    *changesOutcome    `json:"changes,omitempty"`
	Rounds     int                `json:"rounds"`
	Converged  bool               `json:"converged"`
	Resumed    bool               `json:"resumed"`
	Triangles  *int64             `json:"triangles,omitempty"`
	Seconds    float64            `json:"seconds"`
	Phases     map[string]float64 `json:"phase_seconds"`
	PeakMemory int64              `json:"peak_memory_bytes"`
	Output     string             `json:"output"`
	Slurm      *task.Usage        `json:"slurm,omitempty"`
}

func (c *runCommand) conclude(s *session, graph store.Info, r *algo.Result, path string, cluster *task.Cluster) error {
	refined, refinedRows := c.Refining.outcome(r)
	o := runOutcome{
		Nodes: graph.Nodes, Edges: graph.Edges, Method: c.Method, Seed: c.Seed, Communities: r.Communities, Largest: r.Largest,
		Modularity: r.Modularity, refineOutcome: refined, Rounds: r.Rounds, Converged: r.Converged, Resumed: r.Resumed,
		Seconds: s.seconds(), Phases: r.Seconds, PeakMemory: mem.Peak(), Output: path,
		vectorsOutcome: outcomeOfVectors(graph.Dimensions, graph.Recall, graph.ExactNeighbours),
	}
	share := 100 * float64(r.Largest) / float64(graph.Nodes)
	ending := "converged"
	if !r.Converged {
		ending = "not converged"
	}
	rows := []row{
		{"communities", commas(r.Communities)},
		{"largest", fmt.Sprintf("%s of %s nodes (%.1f%%)", commas(r.Largest), commas(graph.Nodes), share)},
		{"modularity", fmt.Sprintf("%.4f", r.Modularity)},
	}
	var changedRows, fixedRows []row
	o.fixedOutcome, fixedRows = c.Labels.outcome(r)
	o.Changes, changedRows = c.Refining.changes(r, graph.Nodes)
	rows = slices.Concat(rows, refinedRows, changedRows, fixedRows, o.recallRows())
	if r.Triangles >= 0 {
		o.Triangles = &r.Triangles
		rows = append(rows, row{"triangles", commas(r.Triangles)})
	}
	rows = slurmOutcome(&o, rows, cluster)
	if path == "-" {
		path = "standard output"
	}
	switch {
	case c.Components:
		o.Method = "components"
	case c.Labels.Fixed != "":
		o.Method = "fixed"
	default:
		rows = append(rows, row{"rounds", fmt.Sprintf("%d, %s", r.Rounds, ending)})
	}
	return s.conclude(o, append(rows,
		row{"time", fmt.Sprintf("%.2f s", o.Seconds)},
		row{"peak memory", mem.Format(o.PeakMemory)},
		row{"result", path})...)
}
