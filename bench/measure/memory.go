package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/mem"
)

type memoryCommand struct {
	Graphs []string `enum:"standin,standin10,actor,star,names" help:"Only these graphs: ${enum}."`
	Jobs   []string `default:"plain,refine" enum:"plain,refine" help:"Only these jobs: ${enum}."`
}

const (
	roomyBudget = "8GiB"
	manyThreads = "64"
)

// memoryCase is a budget that a graph has to fit.
type memoryCase struct {
	graph, budget string
	flags         []string // of run
}

var memoryCases = []memoryCase{
	{"standin", "64MiB", nil},
	{"actor", "64MiB", nil},
	{"standin10", "256MiB", nil},
	{"star", "256MiB", nil},
	{"names", "256MiB", nil},
	{"standin", "96MiB", []string{"--refine"}},
	{"standin10", "288MiB", []string{"--refine"}},
	{"actor", "64MiB", []string{"--refine"}},
	{"standin", "96MiB", []string{"--communities", "100"}},
	{"standin", "96MiB", []string{"--levels", "--max-size", "5000", "--min-size", "3"}},
}

// Run fails if a peak passes its budget, or if a result differs.
func (c *memoryCommand) Run(b *bench) (err error) {
	printMachine()
	wanted := c.Graphs
	if wanted == nil {
		for _, m := range memoryCases {
			wanted = append(wanted, m.graph)
		}
	}
	graphs, err := b.available(wanted...)
	if err != nil {
		return err
	}
	printHeader("graph", "`--mem`", "ingest peak", "run peak", "peak with "+manyThreads+" threads", "ingest time ÷ roomy", "run time ÷ roomy")
	for _, m := range memoryCases {
		if m.graph = graphs[m.graph]; m.graph != "" && slices.Contains(c.Jobs, m.job()) {
			err = errors.Join(err, m.measure(b))
		}
	}
	return errors.Join(err, b.remove(storeName, resultName))
}

func (m memoryCase) job() string {
	if m.flags == nil {
		return "plain"
	}
	return "refine"
}

func (m memoryCase) measure(b *bench) error {
	text, err := b.text(m.graph)
	if err != nil {
		return err
	}
	var ingests, runs [3]usage
	var hashes [3]string
	for i, flags := range [][]string{{"--mem", roomyBudget}, {"--mem", m.budget}, {"--mem", m.budget, "--threads", manyThreads}} {
		if ingests[i], runs[i], err = b.job(text, flags, m.flags...); err != nil {
			return err
		}
		if hashes[i], err = hashOf(b.path(resultName)); err != nil {
			return err
		}
	}
	name, crowded := strings.Join(append([]string{m.graph}, m.flags...), " "), ingests[2].then(runs[2])
	printRow(name, m.budget, ingests[1].memory(), runs[1].memory(), crowded.memory(),
		fmt.Sprintf("%.1f", ingests[1].wall/ingests[0].wall), fmt.Sprintf("%.1f", runs[1].wall/runs[0].wall))

	budget, err := mem.Parse(m.budget)
	if max(ingests[1].peak, runs[1].peak, crowded.peak) > budget {
		err = fmt.Errorf("%s passed its budget", name)
	}
	if hashes[1] != hashes[0] || hashes[2] != hashes[0] {
		err = errors.Join(err, fmt.Errorf("%s has another result under its budget", name))
	}
	return err
}
