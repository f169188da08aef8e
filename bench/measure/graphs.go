package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/store"
)

// source says how to get a benchmark graph.
type source struct {
	print func(io.Writer) error
	// needs is a file outside the repository, or empty for a generated graph.
	needs string
	// substitute is a generated graph of about the same size, if there is one.
	substitute string
}

// The graph planted has about as many nodes and edges as com-Youtube.
const plantedNodes, plantedLines = 1_135_000, 3_100_000

func (b *bench) source(name string) (source, error) {
	dblp := filepath.Join(b.Data, "snap", "com-dblp.ungraph.txt.gz")
	cnr := filepath.Join(b.Data, "large", "cnr-2000.txt.xz")
	flickr := filepath.Join(b.Data, "large", "flickr.txt.xz")
	actor, standIn := filepath.Join(b.Data, "..", "tools", "actor-edges"), filepath.Join(b.Data, "..", "tools", "standin.go")
	standInTimes := func(scale float64) func(io.Writer) error {
		return outputOf("go", "run", standIn, "-scale", fmt.Sprint(scale/float64(b.Shrink)))
	}
	plantedTimes := func(scale uint64) func(io.Writer) error {
		return (&generateCommand{Nodes: scale * plantedNodes / b.Shrink, Lines: scale * plantedLines / b.Shrink, Seed: 1}).write
	}
	rng, randomNodes := rand.New(rand.NewPCG(1, 0)), max(1, int(200_000/b.Shrink))
	many := int(5_000_000 / b.Shrink)
	s, known := map[string]source{
		"dblp":      {print: outputOf("gzip", "-dc", dblp), needs: dblp},
		"cnr":       {print: outputOf("xz", "-dc", cnr), needs: cnr},
		"flickr":    {print: outputOf("xz", "-dc", flickr), needs: flickr},
		"actor":     {print: outputOf("sh", actor), needs: actor},
		"standin":   {print: standInTimes(1), needs: standIn, substitute: "planted"},
		"standin10": {print: standInTimes(10), needs: standIn, substitute: "planted10"},
		"planted":   {print: plantedTimes(1)},
		"planted10": {print: plantedTimes(10)},
		"star":      {print: repeated(many, func(w io.Writer, i int) { fmt.Fprintf(w, "0\t%d\n", i+1) })},
		"tree":      {print: repeated(int(1_000_000/b.Shrink), func(w io.Writer, i int) { fmt.Fprintf(w, "%d\t%d\n", i+1, rng.IntN(i+1)) })},
		"random": {print: repeated(int(1_050_000/b.Shrink), func(w io.Writer, _ int) {
			fmt.Fprintf(w, "%d\t%d\n", rng.IntN(randomNodes), rng.IntN(randomNodes))
		})},
		"names": {print: repeated(many, func(w io.Writer, i int) {
			for _, other := range []int{i - i%8, i * 7919 % many} {
				fmt.Fprintf(w, "user%d@example.org,user%d@example.org\n", i, other)
			}
		})},
	}[name]
	if !known {
		return s, fmt.Errorf("there is no graph %q", name)
	}
	return s, nil
}

// available returns the graphs to measure for the wanted ones, by the wanted name.
// It says which it has to skip for lack of their files, and what takes their place.
func (b *bench) available(wanted ...string) (map[string]string, error) {
	graphs := map[string]string{}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(wanted))) {
		s, err := b.source(name)
		if err != nil {
			return nil, err
		}
		switch _, err := os.Stat(s.needs); {
		case s.needs == "" || err == nil:
			graphs[name] = name
		case s.substitute != "":
			graphs[name] = s.substitute
			printSkipped(name, fmt.Sprintf("%s is missing, so the generated graph %s takes its place", s.needs, s.substitute))
		default:
			printSkipped(name, s.needs+" is missing")
		}
	}
	if len(graphs) == 0 {
		return nil, errors.New("no graph is left to measure: set CDBN_DATA, or leave out --graphs")
	}
	return graphs, nil
}

// one is available for a benchmark of one graph. It returns the graph's text.
func (b *bench) one(name string) (text string, err error) {
	graphs, err := b.available(name)
	if err != nil {
		return "", err
	}
	return b.text(graphs[name])
}

// text returns the name of a benchmark graph's edge list in the work folder,
// and writes it if it is not there yet.
func (b *bench) text(name string) (string, error) {
	s, err := b.source(name)
	if err != nil {
		return "", err
	}
	return name + ".txt", b.writeOnce(name+".txt", s.print)
}

func outputOf(name string, args ...string) func(io.Writer) error {
	return func(w io.Writer) error {
		cmd := exec.Command(name, args...)
		cmd.Stdout, cmd.Stderr = w, os.Stderr
		return cmd.Run()
	}
}

func repeated(times int, lines func(w io.Writer, i int)) func(io.Writer) error {
	return func(w io.Writer) error {
		for i := range times {
			lines(w, i)
		}
		return nil
	}
}

func (b *bench) writeOnce(name string, write func(io.Writer) error) error {
	if _, err := os.Stat(b.path(name)); err == nil {
		return nil
	}
	if err := durable.MkdirAll(b.Work); err != nil {
		return err
	}
	file, err := durable.Create(b.path(name))
	if err != nil {
		return err
	}
	defer file.Discard()
	w := bufio.NewWriter(file)
	if err := errors.Join(write(w), w.Flush()); err != nil {
		return err
	}
	return file.Publish()
}

// writeClean gives the peers the easiest input there is, from the job's store:
// each edge once, sorted, with dense IDs. NAME.tsv counts from 0, and NAME.mtx
// is Matrix Market.
func (b *bench) writeClean(name string) error {
	s, err := store.Open(b.path(storeName))
	if err != nil {
		return err
	}
	defer s.Close()
	edges := func(w io.Writer, format string, base uint32) error {
		return s.EachNode(context.Background(), func(u store.Node) error {
			for _, v := range u.Neighbours {
				if v < u.Number {
					fmt.Fprintf(w, format, u.Number+base, v+base)
				}
			}
			return nil
		})
	}
	return errors.Join(
		b.writeOnce(name+".tsv", func(w io.Writer) error { return edges(w, "%d\t%d\n", 0) }),
		b.writeOnce(name+".mtx", func(w io.Writer) error {
			fmt.Fprintf(w, "%%%%MatrixMarket matrix coordinate pattern symmetric\n%d %[1]d %d\n", s.Info().Nodes, s.Info().Edges)
			return edges(w, "%d %d\n", 1)
		}))
}
