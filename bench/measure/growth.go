package main

import (
	"fmt"
	"maps"
	"runtime"
	"slices"
)

type growthCommand struct {
	Jobs    []string `default:"plain,refine" enum:"plain,refine" help:"Only these jobs: ${enum}."`
	Repeats int      `default:"3" help:"Runs of each job."`
}

const (
	oneThread  = "1 thread"
	allThreads = "all threads"
)

func (c *growthCommand) Run(b *bench) error {
	printMachine()
	small, err := b.one("standin")
	if err != nil {
		return err
	}
	large, err := b.one("standin10")
	if err != nil {
		return err
	}
	for _, job := range c.Jobs {
		name, flags := plain, []string(nil)
		if job == "refine" {
			name, flags = refined, []string{"--refine"}
		}
		medians, err := inTurns(c.Repeats,
			contender{small, b.fileToFile(oneCommand, small, nil, flags...)},
			contender{allThreads, b.fileToFile(oneCommand, large, nil, flags...)},
			contender{oneThread, b.fileToFile(oneCommand, large, []string{"--threads", "1"}, flags...)})
		if err != nil {
			return err
		}
		before, after := medians[small], medians[allThreads]
		printHeader(name, small, large, "ratio")
		printRow("triangles", before.Triangles, after.Triangles, ratio(float64(after.Triangles), float64(before.Triangles)))
		printRow("time", before.time(), after.time(), ratio(after.wall, before.wall))
		for _, phase := range slices.Sorted(maps.Keys(after.Phases)) {
			printRow(phase, fmt.Sprintf("%.2f s", before.Phases[phase]), fmt.Sprintf("%.2f s", after.Phases[phase]), ratio(after.Phases[phase], before.Phases[phase]))
		}
		printPhases(name+" on "+large, medians[oneThread], after)
	}
	return b.remove(storeName, resultName)
}

// printPhases gives each phase's serial share by Amdahl's law: the share s for
// which s + (1-s)/threads of the one-thread time is the time measured.
func printPhases(job string, one, all usage) {
	threads := float64(runtime.GOMAXPROCS(0))
	line := func(name string, one, all float64) {
		serial := "-"
		if threads > 1 {
			serial = fmt.Sprintf("%.0f%%", 100*min(1, max(0, (threads*all/one-1)/(threads-1))))
		}
		printRow(name, fmt.Sprintf("%.3f", one), fmt.Sprintf("%.3f", all), serial)
	}
	printHeader(job+", seconds", oneThread, fmt.Sprint(threads, " threads"), "serial share")
	for _, phase := range slices.Sorted(maps.Keys(all.Phases)) {
		line(phase, one.Phases[phase], all.Phases[phase])
	}
	line("the whole job", one.wall, all.wall)
	// This needs only one run, and leaves out what threads lose by sharing caches and memory.
	line("the whole job, with its processor time for one thread's", all.busy, all.wall)
}
