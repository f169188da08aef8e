package main

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/result"
)

// convertFlags are shared by export and report, which each convert a result into one file.
type convertFlags struct {
	Store  string `placeholder:"DIR" help:"The graph (default: the only store in this folder)."`
	Output string `short:"o" placeholder:"FILE" help:"Where the file goes; - prints it (default: named after the result, in this folder)."`
	resultFlags
}

// defaultPath names the output after the result. The name always has ".communities"
// in it, so that exporting to CSV cannot overwrite a graph file such as NAME.csv.
func (f convertFlags) defaultPath(resultPath, storeDir, extension string) string {
	name := filepath.Base(resultPath)
	if !isRegularFile(resultPath) {
		name = stem(storeDir)
	} else if end := strings.LastIndex(name, ".communities.tsv"); end >= 0 {
		name = name[:end]
	} else {
		name = strings.TrimSuffix(strings.TrimSuffix(name, filepath.Ext(name)), ".communities")
	}
	if f.Level != nil {
		extension = fmt.Sprint(".level_", *f.Level, extension)
	}
	return name + ".communities" + extension
}

// convert opens the result, has write fill the output file, and returns that file's
// path. It refuses to overwrite the result, the store, the files that the store was
// made from, or any of the other inputs.
func (f convertFlags) convert(s *session, resultPath, extension string, write func(w io.Writer, r *result.Result, storeDir string) error, inputs ...string) (string, error) {
	st, err := openFlaggedStore(f.Store)
	if err != nil {
		return "", err
	}
	defer st.Close()
	g := st.Graph()
	for _, source := range g.Facts().Origin.Sources {
		inputs = append(inputs, source.Path)
	}
	path := cmp.Or(f.Output, f.defaultPath(resultPath, g.Dir(), extension))
	out, err := s.createOutput(path, append(inputs, resultPath, g.Dir())...)
	if err != nil {
		return "", err
	}
	defer out.discard()
	r, err := f.open(s, resultPath, st)
	if err != nil {
		return "", err
	}
	if err := write(out, r, g.Dir()); err != nil {
		return "", asUsage(err)
	}
	return path, out.publish()
}

// convertOutcome is what both commands print.
type convertOutcome struct {
	Nodes       int64   `json:"nodes"`
	Communities int     `json:"communities"`
	Seconds     float64 `json:"seconds"`
	PeakMemory  int64   `json:"peak_memory_bytes"`
	Output      string  `json:"output"`
}

func (s *session) converted(nodes int64, communities int, path string) convertOutcome {
	return convertOutcome{Nodes: nodes, Communities: communities, Seconds: s.seconds(), PeakMemory: mem.Peak(), Output: path}
}

func (o convertOutcome) destination() string {
	if o.Output == "-" {
		return "standard output"
	}
	return o.Output
}
