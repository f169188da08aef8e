package main

import (
	_ "embed"
	"errors"
	"os/exec"
	"regexp"
	"strconv"
)

//go:embed leiden.py
var leidenScript string

// peers holds the programs to compare with. None is built here.
type peers struct {
	Python    string `default:"/usr/bin/python3" help:"A Python that has igraph."`
	GVE       string `name:"gve" type:"path" placeholder:"PATH" help:"GVE-LPA's program, built for this machine's threads and one repeat."`
	NetworKit string `name:"networkit" type:"path" placeholder:"PATH" help:"A program that runs NetworKit's PLP: PROGRAM EDGES RESULT."`
}

// The names of the peers.
const (
	igraphLeiden = "igraph Leiden"
	gveLPA       = "GVE-LPA"
	networKitPLP = "NetworKit PLP"
)

// dropMissing leaves out the peers that cannot run here, and says why.
func (p *peers) dropMissing() {
	if exec.Command(p.Python, "-c", "import igraph").Run() != nil {
		printSkipped(igraphLeiden, p.Python+" cannot import igraph (on Debian, install python3-igraph)")
		p.Python = ""
	}
	if p.GVE == "" {
		printSkipped(gveLPA, "give its program as GVE=PATH")
	}
	if p.NetworKit == "" {
		printSkipped(networKitPLP, "give its program as NETWORKIT=PATH")
	}
}

// contenders returns the peers that can run, for the graph's clean files.
func (p *peers) contenders(b *bench, graph string) []contender {
	writing := func(name string, args ...string) func() (usage, error) {
		return func() (usage, error) {
			return b.scored(graph, append(args, graph+".tsv", peerResult), name)
		}
	}
	var all []contender
	if p.Python != "" {
		all = append(all, contender{igraphLeiden, writing(p.Python, "-c", leidenScript)})
	}
	if p.GVE != "" {
		all = append(all, contender{gveLPA, func() (usage, error) { return b.gve(p.GVE, graph) }})
	}
	if p.NetworKit != "" {
		all = append(all, contender{networKitPLP, writing(p.NetworKit)})
	}
	return all
}

const peerResult = "peer.tsv"

// scored times a peer that writes a row for each node, and then has cdbn eval
// give the modularity of that.
func (b *bench) scored(graph string, args []string, program string) (usage, error) {
	u, err := measure(b.command(program, args...), nil)
	if err != nil {
		return u, err
	}
	score, err := b.cdbn("eval", peerResult, "--store", graph+"-clean.cdbn", "--partial")
	u.Modularity = score.Modularity
	return u, err
}

var gveModularity = regexp.MustCompile(`([-0-9.]+) modularity`)

// gve times GVE-LPA, which prints its modularity and writes no result.
func (b *bench) gve(program, graph string) (usage, error) {
	const symmetric, weighted = "1", "0"
	u, err := measure(b.command(program, graph+".mtx", symmetric, weighted), nil)
	if err != nil {
		return u, err
	}
	match := gveModularity.FindSubmatch(u.output)
	if match == nil {
		return u, errors.New(program + " printed no modularity")
	}
	u.Modularity, err = strconv.ParseFloat(string(match[1]), 64)
	return u, err
}
