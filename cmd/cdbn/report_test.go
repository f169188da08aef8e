package main

import (
	"fmt"
	"strings"
	"testing"
)

func TestReportShowsTheScoresOfEval(t *testing.T) {
	f := bowTie(t)
	f.Write("truth.txt", []byte("a 1\nb 1\nc 2\nx 2\ny 2\nw 2\n"))
	outcome := f.JSON("report", bowTieResult, "--truth", "truth.txt")
	page, scores := f.Read("bow.communities.html"), f.JSON("eval", bowTieResult, "--truth", "truth.txt")
	if outcome["bytes"] != float64(len(page)) || outcome["listed"] != 2.0 {
		t.Errorf("a page of %d bytes has the outcome %v", len(page), outcome)
	}
	wanted := []string{"<title>Communities of bow</title>", "the 5 nodes in both files", "The truth lacks 1 of", "The result lacks 1 of"}
	for _, name := range []string{"Modularity", "NMI", "AMI", "ARI", "F1"} {
		wanted = append(wanted, fmt.Sprintf(`%s</dt><dd class="value">%.4f<`, name, scores[strings.ToLower(name)]))
	}
	for _, want := range wanted {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
	if got := f.Run("report", bowTieResult, "-o", "-").Stdout; !strings.HasSuffix(got, "</html>\n") || strings.Contains(got, "Against the truth") {
		t.Error("standard output should hold just a page, and that without scores")
	}
}
