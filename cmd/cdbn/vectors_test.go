package main

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// pointsText returns random points as CSV.
func pointsText(rows, dimensions int) (text []byte) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range rows {
		for range dimensions {
			text = fmt.Appendf(text, "%.4f,", rng.NormFloat64())
		}
		text[len(text)-1] = '\n'
	}
	return text
}

func TestVectorsInEveryCommand(t *testing.T) {
	f := testkit.NewFolder(t)
	f.Write("p.csv", pointsText(200, 10))
	f.Refused(1, []string{"run", "p.csv"}, "--vectors")
	for _, args := range []string{"run p.csv --vectors --neighbors 5", "ingest p.csv --vectors --neighbours 5 --metric euclidean --effort 1", "info", "run"} {
		if got := f.JSON(strings.Fields(args)...); got["recall"] != 1.0 || got["exact_neighbours"] != true || got["dimensions"] != 10.0 || got["reused"] == false {
			t.Errorf("%s: %v", args, got)
		}
	}
	if o := f.Run("run", "p.csv", "--vectors"); !strings.Contains(o.Stderr, "rebuilding") || !strings.Contains(o.Stdout, "recall") {
		t.Errorf("with other neighbours: %+v", o)
	}
	for args, phrase := range map[string]string{
		"ingest p.csv --metric cosine":             "--metric goes with --vectors",
		"ingest p.csv --vectors --neighbours 0":    "at least 1",
		"ingest p.csv --vectors --effort=-1":       "--effort must be",
		"ingest p.csv --vectors --metric dot":      "euclidean or cosine",
		"ingest p.csv --vectors --weighted":        "cannot go with --weighted",
		"ingest p.csv --vectors --source-column 1": "--id-column",
		"ingest p.csv --vectors --format gml":      "not a format of --vectors",
		"run p.cdbn --vectors":                     "a store is used as it was ingested",
		"update --add p.csv --vectors":             "only edges",
	} {
		f.Refused(2, strings.Fields(args), phrase)
	}
}
