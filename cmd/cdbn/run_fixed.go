package main

import (
	"bufio"
	"os"
	"strings"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/internal/resultfile"
)

// fixedFlags are the flags of run that give some nodes' labels.
type fixedFlags struct {
	Fixed        string   `placeholder:"FILE" help:"These nodes have these labels: give every other node one of them, with a confidence."`
	FixedFormat  string   `default:"" enum:",rows,lines" placeholder:"F" help:"rows (node, label) or lines (one label's nodes a line), if that cannot be detected."`
	FixedColumns []string `placeholder:"NODE,LABEL" help:"That file's two columns, as headings or as numbers from 1."`
}

func (f fixedFlags) format() algo.FixedFormat {
	format := algo.FixedFormat{Layout: f.FixedFormat}
	if len(f.FixedColumns) > 0 {
		format.NodeColumn = f.FixedColumns[0]
	}
	if len(f.FixedColumns) == 2 { // the library refuses a column that is alone
		format.LabelColumn = f.FixedColumns[1]
	}
	return format
}

// protected returns the file of labels, which the output must not replace, or "" if that file is
// itself a result.
func (f fixedFlags) protected() string {
	if info, err := os.Stat(f.Fixed); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	if file, err := os.Open(f.Fixed); err == nil {
		defer file.Close()
		header := strings.TrimSpace(resultfile.Header)
		if start, _ := bufio.NewReader(file).Peek(len(header)); string(start) == header {
			return ""
		}
	}
	return f.Fixed
}

// fixedOutcome is the JSON form of algo.Labelled.
type fixedOutcome struct {
	Labels     int `json:"labels"`
	Fixed      int `json:"fixed_nodes"`
	Unlabelled int `json:"unlabelled_nodes"`
}

// outcome returns what --fixed adds to the JSON object and to the summary.
func (f fixedFlags) outcome(r *algo.Result) (*fixedOutcome, []row) {
	if f.Fixed == "" {
		return nil, nil
	}
	o := fixedOutcome(r.Labelled)
	return &o, []row{{"labels", commas(o.Labels)}, {"fixed nodes", commas(o.Fixed)}, {"without a label", commas(o.Unlabelled)}}
}
