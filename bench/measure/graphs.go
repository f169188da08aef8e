package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/store"
)

// text returns the name of a benchmark graph's edge list in the work folder,
// and writes it if it is not there yet.
func (b *bench) text(name string) (string, error) {
	tools := filepath.Join(b.Data, "..", "tools")
	printers := map[string]func(io.Writer) error{
		"dblp":      outputOf("gzip", "-dc", filepath.Join(b.Data, "snap", "com-dblp.ungraph.txt.gz")),
		"actor":     outputOf("sh", filepath.Join(tools, "actor-edges")),
		"standin":   outputOf("go", "run", filepath.Join(tools, "standin.go")),
		"standin10": outputOf("go", "run", filepath.Join(tools, "standin.go"), "-scale", "10"),
		"star":      fiveMillion(func(w io.Writer, i int) { fmt.Fprintf(w, "0\t%d\n", i+1) }),
		"names": fiveMillion(func(w io.Writer, i int) {
			for _, other := range []int{i - i%8, i * 7919 % 5_000_000} {
				fmt.Fprintf(w, "user%d@example.org,user%d@example.org\n", i, other)
			}
		}),
	}
	if printers[name] == nil {
		return "", fmt.Errorf("there is no graph %q", name)
	}
	return name + ".txt", b.writeOnce(name+".txt", printers[name])
}

func outputOf(name string, args ...string) func(io.Writer) error {
	return func(w io.Writer) error {
		cmd := exec.Command(name, args...)
		cmd.Stdout, cmd.Stderr = w, os.Stderr
		return cmd.Run()
	}
}

func fiveMillion(lines func(w io.Writer, i int)) func(io.Writer) error {
	return func(w io.Writer) error {
		for i := range 5_000_000 {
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
		return graph.Scan(context.Background(), s.Graph(), graph.Targets, 1, func(_, _ int, block *graph.Block) error {
			for i := range block.Nodes() {
				for _, v := range block.Row(i) {
					if u := block.First + uint32(i); v < u {
						fmt.Fprintf(w, format, u+base, v+base)
					}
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
