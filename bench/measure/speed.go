package main

import (
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
)

type speedCommand struct {
	peers
	Graphs  []string `default:"dblp,standin,actor" help:"The graphs to compare on. planted is one that needs no files."`
	Repeats int      `default:"5" help:"Runs of each contender."`
	Growth  bool     `default:"true" negatable:"" help:"Also time the stand-in against ten times its size."`
}

// contender is one whole job to time.
type contender struct {
	name string
	run  func() (usage, error)
}

// The names of cdbn's jobs.
const (
	oneThread   = "cdbn, 1 thread"
	allThreads  = "cdbn, all threads"
	refined     = "cdbn --refine"
	fileToFile  = "cdbn"
	anotherSeed = "cdbn, another seed"
)

// race is the outcome on one graph.
type race struct {
	graph      string
	medians    map[string]usage
	storeShare float64 // of the text's size
}

func (c *speedCommand) Run(b *bench) error {
	printMachine()
	wanted := c.Graphs
	if c.Growth {
		wanted = slices.Concat(wanted, []string{"standin", "standin10"})
	}
	graphs, err := b.available(wanted...)
	if err != nil {
		return err
	}
	c.dropMissing()
	var races []race
	for _, name := range c.Graphs {
		if graphs[name] == "" {
			continue
		}
		r, err := c.race(b, graphs[name])
		if err != nil {
			return err
		}
		races = append(races, r)
	}
	if len(races) > 0 {
		printRatios(races)
	}
	for _, r := range races {
		r.printPhases()
	}
	if c.Growth {
		if err := c.growth(b, graphs["standin"], graphs["standin10"]); err != nil {
			return err
		}
	}
	return b.remove(storeName, resultName, peerResult)
}

func (b *bench) wholeJob(text string, both []string, runOnly ...string) func() (usage, error) {
	return func() (usage, error) {
		ingest, run, err := b.job(text, both, runOnly...)
		return ingest.then(run), err
	}
}

// inTurns runs each contender once, and then each again, so that a change in the
// machine's speed falls on all alike.
func (c *speedCommand) inTurns(contenders []contender) (map[string]usage, error) {
	runs, medians := map[string][]usage{}, map[string]usage{}
	for range c.Repeats {
		for _, contender := range contenders {
			u, err := contender.run()
			if err != nil {
				return nil, err
			}
			runs[contender.name] = append(runs[contender.name], u)
			medians[contender.name] = median(runs[contender.name])
		}
	}
	return medians, nil
}

func (c *speedCommand) race(b *bench, graph string) (r race, err error) {
	text, err := b.text(graph)
	if err != nil {
		return r, err
	}
	// A first job warms the file cache, and makes the peers' input.
	if _, _, err := b.job(text, nil); err != nil {
		return r, err
	}
	info, err := os.Stat(b.path(text))
	if err != nil {
		return r, err
	}
	r = race{graph: graph, storeShare: float64(diskBytes(b.path(storeName))) / float64(info.Size())}
	if err := b.writeClean(graph); err != nil {
		return r, err
	}
	if _, err := b.cdbn("ingest", graph+".tsv", "--store", graph+"-clean.cdbn", "--force"); err != nil {
		return r, err
	}

	contenders := append([]contender{
		{fileToFile, b.wholeJob(text, nil)},
		{anotherSeed, func() (usage, error) { return b.cdbn("run", storeName, "--seed", "2", "-o", resultName) }},
		{refined, b.wholeJob(text, nil, "--refine")},
	}, c.contenders(b, graph)...)
	if r.medians, err = c.inTurns(contenders); err != nil {
		return r, err
	}
	// These two have a race of their own, because a job that follows a large peer
	// pays more for its first touch of memory than one that follows cdbn.
	scaling, err := c.inTurns([]contender{{oneThread, b.wholeJob(text, []string{"--threads", "1"})}, {allThreads, b.wholeJob(text, nil)}})
	if err != nil {
		return r, err
	}
	maps.Copy(r.medians, scaling)
	printHeader(graph, "time", "peak memory", "modularity")
	for _, contender := range contenders {
		u := r.medians[contender.name]
		printRow(contender.name, u.time(), u.memory(), fmt.Sprintf("%.3f", u.Modularity))
	}
	return r, b.remove(graph + "-clean.cdbn")
}

func printRatios(races []race) {
	line := func(name string, figure func(race) any) []any {
		cells := []any{name}
		for _, r := range races {
			cells = append(cells, figure(r))
		}
		return cells
	}
	printHeader(line("ratio", func(r race) any { return r.graph })...)
	for _, pair := range [][2]string{
		{fileToFile, gveLPA}, {fileToFile, networKitPLP}, {fileToFile, igraphLeiden},
		{anotherSeed, gveLPA}, {refined, igraphLeiden}, {oneThread, allThreads},
	} {
		if _, ran := races[0].medians[pair[1]]; ran {
			printRow(line(pair[0]+" ÷ "+pair[1], func(r race) any {
				return fmt.Sprintf("%.2f", r.medians[pair[0]].wall/r.medians[pair[1]].wall)
			})...)
		}
	}
	printRow(line("store with counts ÷ text", func(r race) any { return fmt.Sprintf("%.2f", r.storeShare) })...)
}

// printPhases gives each phase's serial share by Amdahl's law: the share s for
// which s + (1-s)/threads of the one-thread time is the time measured.
func (r race) printPhases() {
	threads := float64(runtime.GOMAXPROCS(0))
	one, all := r.medians[oneThread], r.medians[allThreads]
	line := func(name string, one, all float64) {
		serial := "-"
		if threads > 1 {
			serial = fmt.Sprintf("%.0f%%", 100*min(1, max(0, (threads*all/one-1)/(threads-1))))
		}
		printRow(name, fmt.Sprintf("%.3f", one), fmt.Sprintf("%.3f", all), serial)
	}
	printHeader(r.graph+", seconds", "1 thread", fmt.Sprint(threads, " threads"), "serial share")
	for _, phase := range slices.Sorted(maps.Keys(all.Phases)) {
		line(phase, one.Phases[phase], all.Phases[phase])
	}
	line("whole processes", one.wall, all.wall)
}

func (c *speedCommand) growth(b *bench, graph, tenfold string) error {
	var contenders []contender
	for _, name := range []string{graph, tenfold} {
		text, err := b.text(name)
		if err != nil {
			return err
		}
		contenders = append(contenders, contender{name, b.wholeJob(text, nil)})
	}
	medians, err := c.inTurns(contenders)
	if err != nil {
		return err
	}
	small, large := medians[graph], medians[tenfold]
	printHeader("growth", graph, tenfold, "ratio")
	printRow("triangles", small.Triangles, large.Triangles, fmt.Sprintf("%.1f", float64(large.Triangles)/float64(small.Triangles)))
	printRow("time", small.time(), large.time(), fmt.Sprintf("%.1f", large.wall/small.wall))
	return nil
}
