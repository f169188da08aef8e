package main

import (
	_ "embed"
	"errors"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
)

//go:embed leiden.py
var leidenScript string

// peers holds the programs to compare with. None is built here.
type peers struct {
	Peers []string `default:"gve-lpa,gve-leiden,networkit,igraph,scipy" enum:"gve-lpa,gve-leiden,networkit,igraph,scipy,networkx,none" help:"The peers to run: ${enum}."`

	Python    string `default:"/usr/bin/python3" help:"A Python that has igraph, pandas and SciPy, and NetworkX for that peer."`
	GVE       string `name:"gve" type:"path" placeholder:"PATH" help:"GVE-LPA's program, built for this machine's threads and one repeat."`
	GVELeiden string `name:"gve-leiden" type:"path" placeholder:"PATH" help:"A program that runs GVE-Leiden once: PROGRAM GRAPH.mtx RESULT, with nodes from 0 in the result."`
	NetworKit string `name:"networkit" type:"path" placeholder:"PATH" help:"A program that runs NetworKit's PLP: PROGRAM EDGES RESULT."`

	spreadingPython string // Python, if NetworkX is to run
}

// The names of the peers.
const (
	igraphLeiden = "igraph Leiden"
	gveLPA       = "GVE-LPA"
	gveLeiden    = "GVE-Leiden"
	networKitPLP = "NetworKit PLP"

	networkXSpreading = "NetworkX label spreading"
)

// dropMissing leaves out the peers that are not wanted, and those that cannot run here.
func (p *peers) dropMissing() {
	if slices.Contains(p.Peers, "networkx") {
		p.spreadingPython = p.Python
	}
	for _, peer := range []struct {
		flag, name, variable string
		program              *string
	}{
		{"gve-lpa", gveLPA, "GVE", &p.GVE}, {"gve-leiden", gveLeiden, "GVE_LEIDEN", &p.GVELeiden},
		{"networkit", networKitPLP, "NETWORKIT", &p.NetworKit}, {"igraph", igraphLeiden, "PYTHON", &p.Python},
	} {
		if !slices.Contains(p.Peers, peer.flag) {
			*peer.program = ""
		} else if *peer.program == "" {
			printSkipped(peer.name, "give its program as "+peer.variable+"=PATH")
		}
	}
	if p.Python != "" && exec.Command(p.Python, "-c", "import igraph").Run() != nil {
		printSkipped(igraphLeiden, p.Python+" cannot import igraph (on Debian, install python3-igraph)")
		p.Python = ""
	}
}

// contenders returns the peers that can run, for the graph's clean files.
func (p *peers) contenders(b *bench, graph string) []contender {
	writing := func(name string, args ...string) func() (usage, error) {
		return func() (usage, error) {
			return b.scored(graph, append(args, peerResult), name)
		}
	}
	var all []contender
	if p.Python != "" {
		all = append(all, contender{igraphLeiden, writing(p.Python, "-c", leidenScript, graph+".tsv")})
	}
	if p.spreadingPython != "" {
		all = append(all, contender{networkXSpreading, writing(p.spreadingPython, "-c", spreadingScript, graph+".tsv", fixedCleanName)})
	}
	if p.GVE != "" {
		all = append(all, contender{gveLPA, func() (usage, error) { return b.gve(p.GVE, graph) }})
	}
	if p.GVELeiden != "" {
		all = append(all, contender{gveLeiden, writing(p.GVELeiden, graph+".mtx")})
	}
	if p.NetworKit != "" {
		all = append(all, contender{networKitPLP, writing(p.NetworKit, graph+".tsv")})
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
