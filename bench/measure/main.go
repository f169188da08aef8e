// Command measure benchmarks the cdbn binary as whole processes, and prints
// Markdown tables. docs/performance.md says how to run it.
package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/alecthomas/kong"
)

// bench is what every benchmark is given.
type bench struct {
	Cdbn string `default:"bin/cdbn" type:"path" help:"The binary to measure."`
	Data string `default:"../shared/data" env:"CDBN_DATA" type:"path" help:"The public data sets, with tools/ beside them."`
	Work string `default:"bench/out" type:"path" help:"A folder for graphs and stores."`

	Shrink uint64 `default:"1" help:"Make the synthetic graphs this many times smaller, to try a benchmark quickly."`
}

func (b *bench) path(name string) string { return filepath.Join(b.Work, name) }

// remove clears files and folders of the work folder.
func (b *bench) remove(names ...string) (err error) {
	for _, name := range names {
		err = errors.Join(err, os.RemoveAll(b.path(name)))
	}
	return err
}

func main() {
	var cli struct {
		bench
		Speed    speedCommand    `cmd:"" help:"Time cdbn and its peers, in turns."`
		Growth   growthCommand   `cmd:"" help:"Time the stand-in and ten times its size, and give the serial share."`
		Uncached uncachedCommand `cmd:"" help:"Measure runs without the file cache."`
		Memory   memoryCommand   `cmd:"" help:"Compare tight budgets with roomy ones."`
		Scale    scaleCommand    `cmd:"" help:"Run a huge generated graph with a kill on the way, and refine another."`
		Update   updateCommand   `cmd:"" help:"Measure updates, and the runs that start from the result before them."`
		Cluster  clusterCommand  `cmd:"" help:"Measure what Slurm adds to a count and to a wave."`
		Generate generateCommand `cmd:"" help:"Print a huge edge list, in constant memory."`
	}
	command := kong.Parse(&cli)
	if cli.Shrink == 0 {
		command.Fatalf("--shrink must be at least 1")
	} else if cli.Shrink > 1 {
		cli.Work = cli.path(fmt.Sprint("shrunk-", cli.Shrink)) // the work folder keeps graphs for the next time
	}
	command.FatalIfErrorf(command.Run(&cli.bench))
}

func printMachine() {
	model := runtime.GOARCH
	if text, err := os.ReadFile("/proc/cpuinfo"); err == nil {
		if _, rest, found := strings.Cut(string(text), "model name\t: "); found {
			model, _, _ = strings.Cut(rest, "\n")
		}
	}
	fmt.Printf("%s, %d CPUs, %s, %s\n", model, runtime.NumCPU(), runtime.GOOS, runtime.Version())
}

func printSkipped(what, why string) { fmt.Printf("Skipped %s: %s.\n", what, why) }

// printHeader begins a table whose first column is text, and the rest figures.
func printHeader(columns ...any) {
	fmt.Println()
	printRow(columns...)
	fmt.Println("|---" + strings.Repeat("|--:", len(columns)-1) + "|")
}

func printRow(cells ...any) {
	for _, cell := range cells {
		fmt.Print("| ", cell, " ")
	}
	fmt.Println("|")
}
