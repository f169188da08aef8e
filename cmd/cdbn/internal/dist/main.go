//go:build ignore

// This is the command that `make dist` runs. The build constraint keeps
// `go install ./cmd/...` from installing it.
package main

import (
	"flag"
	"fmt"
	"os"

	"github.com/cdbn/cdbn/cmd/cdbn/internal/dist"
)

func main() {
	var r dist.Release
	flag.StringVar(&r.Go, "go", "go", "the go command")
	flag.StringVar(&r.Version, "version", "devel", "the version in the archives' names")
	flag.StringVar(&r.LinkerFlags, "ldflags", "", "flags for the linker")
	flag.StringVar(&r.Dir, "o", "dist", "the folder for the archives")
	notices := flag.String("notices", "", "only print the licence notices of this target")
	flag.Parse()
	var text string
	var err error
	if *notices != "" {
		text, err = r.Notices(*notices)
	} else {
		text, err = r.Make(flag.Args())
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "dist:", err)
		os.Exit(1)
	}
	fmt.Print(text)
}
