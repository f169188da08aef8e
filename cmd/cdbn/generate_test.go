package main

import (
	"compress/gzip"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

func TestGenerateWritesWhatItReports(t *testing.T) {
	f := testkit.NewFolder(t)
	stats := f.JSON("generate", "lfr", "--mu", "0.2")
	community, communities := map[string]string{}, map[string]bool{}
	for line := range strings.Lines(f.Read("lfr.truth")) {
		fields := strings.Fields(line)
		community[fields[0]], communities[fields[1]] = fields[1], true
	}
	var edges, between float64
	for line := range strings.Lines(f.Read("lfr.txt")) {
		edges++
		if ends := strings.Fields(line); community[ends[0]] != community[ends[1]] {
			between++
		}
	}
	wantScores(t, stats, map[string]float64{"nodes": 1000, "edges": edges, "mixing": between / edges, "communities": float64(len(communities))})
	if mixing := between / edges; len(community) != 1000 || mixing < 0.19 || mixing > 0.21 {
		t.Errorf("%d nodes with mixing %v", len(community), mixing)
	}

	f.Run("generate", "lfr", "--mixing", "0.2", "-o", "again.txt.gz", "--threads", "3", "--mem", "32MiB")
	unzipped, err := gzip.NewReader(strings.NewReader(f.Read("again.txt.gz")))
	testkit.Must(t, err)
	again, err := io.ReadAll(unzipped)
	testkit.Must(t, err)
	if string(again) != f.Read("lfr.txt") || f.Read("again.truth") != f.Read("lfr.truth") {
		t.Error("one seed gave two graphs")
	}
	if f.Run("generate", "lfr", "--mu", "0.2", "--seed", "2", "-o", "-").Stdout == string(again) {
		t.Error("two seeds gave one graph")
	}
}

func TestGenerateRefusals(t *testing.T) {
	f := testkit.NewFolder(t)
	f.Refused(2, []string{"generate", "lfr", "--mixing", "1.5"}, "from 0 to 1")
	f.Refused(2, []string{"generate", "lfr", "--max-degree", "200"}, "raise the maximum community size")
	f.Refused(2, []string{"generate", "lfr", "-o", "a.truth"}, "the same place")
	f.Refused(1, []string{"generate", "lfr", "--nodes", "1000000", "--mem", "64MiB"}, "use --mem")
	f.Refused(1, []string{"generate", "lfr", "--truth", "absent/t"}, "absent")
	if left, _ := os.ReadDir(f.Dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}
