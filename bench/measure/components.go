package main

import (
	_ "embed"
	"fmt"
	"os/exec"
	"slices"
)

//go:embed components.py
var componentsScript string

const (
	componentsJob = "components"
	components    = "cdbn --components"
	sciPy         = "pandas and SciPy"
)

// hasSciPy reports whether that peer is wanted and can run.
func (p *peers) hasSciPy() bool {
	if !slices.Contains(p.Peers, "scipy") {
		return false
	}
	err := exec.Command(p.Python, "-c", "import pandas, scipy").Run()
	if err != nil {
		printSkipped(sciPy, p.Python+" cannot import them (on Debian, install python3-pandas and python3-scipy)")
	}
	return err == nil
}

// raceComponents times connected components, from the same text to a result file. It
// fails if the two programs disagree.
func (c *speedCommand) raceComponents(b *bench) error {
	text, err := b.one(c.ComponentsGraph)
	if err != nil {
		return err
	}
	contenders := []contender{{components, b.fileToFile(oneCommand, text, nil, "--components")}}
	if c.hasSciPy() {
		contenders = append(contenders, contender{sciPy, func() (usage, error) {
			return measure(b.command(c.Python, "-c", componentsScript, text, peerResult), nil)
		}})
	}
	medians, err := inTurns(c.Repeats, contenders...)
	if err != nil {
		return err
	}
	printHeader(text, "time", "processor time", "peak memory")
	for _, contender := range contenders {
		u := medians[contender.name]
		printRow(contender.name, u.time(), fmt.Sprintf("%.2f s", u.busy), u.memory())
	}
	if ours, theirs := medians[components], medians[sciPy]; theirs.wall > 0 {
		printRow(components+" ÷ "+sciPy, ratio(ours.wall, theirs.wall), ratio(ours.busy, theirs.busy), ratio(float64(ours.peak), float64(theirs.peak)))
		score, err := b.cdbn("eval", resultName, "--no-store", "--truth", peerResult, "--truth-format", "rows")
		if err != nil {
			return err
		} else if score.PairwiseF1 != 1 {
			return fmt.Errorf("the components differ from SciPy's: their pairwise F1 is %v", score.PairwiseF1)
		}
	}
	return b.remove(storeName, resultName, peerResult)
}
