package main

import (
	"fmt"
	"io"
	"math"
	"math/bits"
	"math/rand/v2"
	"os"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/textio"
)

// generateCommand prints a graph with planted groups and hubs, in constant
// memory. Node IDs are scattered, so that no stage gains from locality.
type generateCommand struct {
	Nodes uint64 `default:"65000000" help:"Nodes."`
	Lines uint64 `default:"2230000000" help:"Lines, of which about a fifth repeat an edge or are loops."`
	Seed  uint64 `default:"1" help:"Seed."`
}

const (
	// Each region of nodes is cut into groups of one size, from 32 to 256.
	regionNodes = 1024
	// mixing is the share of lines that lead anywhere, and mostly to hubs.
	mixing = 0.3
	// scatterPrime is above any number of nodes, and so shares no factor with it.
	scatterPrime = 0x9e3779b97f4a7c55
)

func (g *generateCommand) Run() error { return g.write(os.Stdout) }

func (g *generateCommand) write(w io.Writer) error {
	if g.Nodes == 0 || g.Nodes > graph.MaxNodes {
		return fmt.Errorf("a graph has from 1 to %d nodes", graph.MaxNodes)
	}
	scatter := g.scatter()
	rng := rand.New(rand.NewPCG(g.Seed, 0))
	buf := make([]byte, 0, 1<<16)
	for line, u := uint64(0), uint64(0); line < g.Lines; line, u = line+1, u+1 {
		if u == g.Nodes {
			u = 0
		}
		first, size := groupOf(u)
		v := min(first+rng.Uint64N(size), g.Nodes-1)
		if rng.Float64() < mixing {
			r := rng.Float64()
			v = uint64(r * r * float64(g.Nodes))
		}
		buf = append(textio.AppendUint(buf, scatter(u)), '\t')
		buf = append(textio.AppendUint(buf, scatter(v)), '\n')
		if len(buf) > cap(buf)-64 || line == g.Lines-1 {
			if _, err := w.Write(buf); err != nil {
				return err
			}
			buf = buf[:0]
		}
	}
	return nil
}

// groupOf returns the first node and the size of the group of u, before they are scattered.
func groupOf(u uint64) (first, size uint64) {
	size = 32 << (u / regionNodes % 4)
	return u &^ (size - 1), size
}

// writeTruth prints each node with its planted group.
func (g *generateCommand) writeTruth(w io.Writer) error {
	scatter := g.scatter()
	for u := range g.Nodes {
		first, _ := groupOf(u)
		if _, err := fmt.Fprintf(w, "%d\t%d\n", scatter(u), first); err != nil {
			return err
		}
	}
	return nil
}

// scatter returns the permutation u × scatterPrime mod Nodes. It multiplies by a reciprocal,
// because with divisions the generator would be slower than the ingest that it feeds.
func (g *generateCommand) scatter() func(u uint64) uint64 {
	nodes, factor, reciprocal := g.Nodes, scatterPrime%g.Nodes, math.MaxUint64/g.Nodes
	return func(u uint64) uint64 {
		quotient, _ := bits.Mul64(u*factor, reciprocal) // right, or 1 too low
		rest := u*factor - quotient*nodes
		return min(rest, rest-nodes)
	}
}
