package main

import (
	"fmt"
	"os"
	"slices"
	"strconv"
)

type speedCommand struct {
	peers
	Graphs  []string `default:"dblp,standin,cnr,actor" help:"The graphs to compare on. Others are flickr, and planted, tree and random, which need no files."`
	Jobs    []string `default:"plain,seed,resolution,refine,fixed,components" enum:"plain,seed,resolution,refine,levels,communities,fixed,components" help:"The jobs of cdbn to time: ${enum}."`
	Count   int      `default:"100" placeholder:"K" help:"The number of communities in the job communities."`
	Labels  int      `placeholder:"N" help:"In the job fixed, N nodes have a label each, in place of ten labels on 1% of the nodes."`
	Earlier string   `type:"existingfile" placeholder:"PATH" help:"Another build of cdbn, which then does each job too."`
	Repeats int      `default:"5" help:"Runs of each contender."`
	Phases  bool     `help:"Also time a plain run on one thread, and give each phase's serial share."`

	ComponentsGraph string `default:"standin10" help:"The graph of the job components, which has a race of its own."`
}

// The names of cdbn's jobs.
const (
	plain       = "cdbn"
	anotherSeed = "cdbn, another seed"
	resolution  = "cdbn --resolution 1"
	refined     = "cdbn --refine"
	withFixed   = "cdbn --fixed"
	allLevels   = "cdbn --levels"
	counted     = "cdbn --communities"
)

// earlier names a job of the other build.
func earlier(job string) string { return "earlier " + job }

// The two ways from a text file to a result.
const (
	oneCommand  = "`run FILE`"
	twoCommands = "`ingest`, then `run`"
)

// race is the outcome on one graph.
type race struct {
	graph      string
	way        string // the faster
	medians    map[string]usage
	storeShare float64 // of the text's size
}

func (c *speedCommand) Run(b *bench) error {
	printMachine()
	if i := slices.Index(c.Jobs, componentsJob); i >= 0 {
		c.Jobs = slices.Delete(c.Jobs, i, i+1)
		if err := c.raceComponents(b); err != nil || len(c.Jobs) == 0 {
			return err
		}
	}
	graphs, err := b.available(c.Graphs...)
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
	printRatios(races)
	return b.remove(storeName, resultName, peerResult, fixedName, fixedCleanName)
}

// fileToFile returns a job that goes from a text file to a result in one of the two ways.
func (b *bench) fileToFile(way, text string, both []string, runOnly ...string) func() (usage, error) {
	return func() (usage, error) {
		if way == oneCommand {
			return b.oneCommand(text, slices.Concat(both, runOnly)...)
		}
		ingest, run, err := b.job(text, both, runOnly...)
		return ingest.then(run), err
	}
}

// prepare warms the file cache, finds the faster way, and makes the peers' input. The runs
// that choose the way are not among those that are reported.
func (c *speedCommand) prepare(b *bench, graph, text string) (r race, err error) {
	if _, _, err := b.job(text, nil); err != nil {
		return r, err
	}
	ways, err := inTurns(min(c.Repeats, 3),
		contender{oneCommand, b.fileToFile(oneCommand, text, nil)}, contender{twoCommands, b.fileToFile(twoCommands, text, nil)})
	if err != nil {
		return r, err
	}
	info, err := os.Stat(b.path(text))
	if err != nil {
		return r, err
	}
	r = race{graph: graph, way: oneCommand, storeShare: float64(diskBytes(b.path(storeName))) / float64(info.Size())}
	if ways[twoCommands].wall < ways[oneCommand].wall {
		r.way = twoCommands
	}
	if err := b.writeClean(graph); err != nil {
		return r, err
	}
	if slices.Contains(c.Jobs, "fixed") || slices.Contains(c.Peers, "networkx") {
		if err := b.writeFixed(c.Labels); err != nil {
			return r, err
		}
	}
	_, err = b.cdbn("ingest", graph+".tsv", "--store", graph+"-clean.cdbn", "--force")
	return r, err
}

// jobs returns cdbn's jobs, by their names in --jobs.
func (b *bench) jobs(way, text string, count int) map[string]contender {
	return map[string]contender{
		"plain":       {plain, b.fileToFile(way, text, nil)},
		"seed":        {anotherSeed, func() (usage, error) { return b.cdbn("run", storeName, "--seed", "2", "-o", resultName) }},
		"resolution":  {resolution, b.fileToFile(way, text, nil, "--resolution", "1")},
		"refine":      {refined, b.fileToFile(way, text, nil, "--refine")},
		"fixed":       {withFixed, b.fileToFile(way, text, nil, "--fixed", fixedName)},
		"levels":      {allLevels, b.fileToFile(way, text, nil, "--levels")},
		"communities": {counted, b.fileToFile(way, text, nil, "--communities", strconv.Itoa(count))},
	}
}

func (c *speedCommand) race(b *bench, graph string) (r race, err error) {
	text, err := b.text(graph)
	if err != nil {
		return r, err
	}
	if r, err = c.prepare(b, graph, text); err != nil {
		return r, err
	}
	var contenders []contender
	for _, job := range c.Jobs {
		contenders = append(contenders, b.jobs(r.way, text, c.Count)[job])
		if c.Earlier != "" {
			other := *b
			other.Cdbn = c.Earlier
			theirs := other.jobs(r.way, text, c.Count)[job]
			theirs.name = earlier(theirs.name)
			contenders = append(contenders, theirs)
		}
	}
	contenders = append(contenders, c.contenders(b, graph)...)
	if r.medians, err = inTurns(c.Repeats, contenders...); err != nil {
		return r, err
	}
	printHeader(graph, "time", "peak memory", "modularity")
	for _, contender := range contenders {
		u := r.medians[contender.name]
		printRow(contender.name, u.time(), u.memory(), fmt.Sprintf("%.4f", u.Modularity))
	}
	if c.Phases {
		// These two have a race of their own, because a job that follows a large peer
		// pays more for its first touch of memory than one that follows cdbn.
		medians, err := inTurns(c.Repeats,
			contender{oneThread, b.fileToFile(twoCommands, text, []string{"--threads", "1"})}, contender{allThreads, b.fileToFile(twoCommands, text, nil)})
		if err != nil {
			return r, err
		}
		printPhases(graph, medians[oneThread], medians[allThreads])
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
		{plain, gveLPA}, {resolution, gveLeiden}, {refined, gveLeiden}, {allLevels, gveLeiden},
		{anotherSeed, gveLPA}, {plain, networKitPLP}, {refined, igraphLeiden}, {counted, refined},
		{withFixed, refined}, {withFixed, networkXSpreading},
		{plain, earlier(plain)}, {resolution, earlier(resolution)}, {refined, earlier(refined)}, {allLevels, earlier(allLevels)},
	} {
		ours, theirs := pair[0], pair[1]
		if races[0].medians[ours].wall == 0 || races[0].medians[theirs].wall == 0 {
			continue
		}
		printRow(line(ours+" ÷ "+theirs, func(r race) any { return ratio(r.medians[ours].wall, r.medians[theirs].wall) })...)
		if ours != anotherSeed {
			printRow(line("modularity of the two", func(r race) any {
				return fmt.Sprintf("%.4f, %.4f", r.medians[ours].Modularity, r.medians[theirs].Modularity)
			})...)
		}
	}
	printRow(line("the faster way", func(r race) any { return r.way })...)
	printRow(line("store with counts ÷ text", func(r race) any { return fmt.Sprintf("%.2f", r.storeShare) })...)
}

func ratio(a, b float64) string { return fmt.Sprintf("%.2f", a/b) }
