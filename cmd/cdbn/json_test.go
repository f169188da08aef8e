package main

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/ingest"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

func TestJSONAndGoHaveTheSameWarnings(t *testing.T) {
	t.Parallel()
	f := testkit.NewFolder(t)
	f.Write("g.txt", []byte("a b\nb c\nc a\nc NA\nd NA\nd e\n"))
	f.Write("old.tsv", []byte("node\tcommunity\na\t0\nb\t0\nx\t1\ny\t1\n"))
	made, err := ingest.Files(t.Context(), []string{f.Path("g.txt")}, f.Path("go.cdbn"), ingest.Options{})
	testkit.Must(t, err)
	s, err := store.Open(f.Path("go.cdbn"))
	testkit.Must(t, err)
	defer s.Close()
	found, err := algo.Run(t.Context(), s, algo.Options{Init: f.Path("old.tsv")})
	testkit.Must(t, err)
	defer found.Close()

	var printed struct{ Warnings []algo.Message }
	testkit.Must(t, json.Unmarshal([]byte(f.Run("run", f.Path("g.txt"), "--init", f.Path("old.tsv"), "--json", "--quiet").Stdout), &printed))
	want := []algo.Message{
		{Kind: "missing-ids", Fields: map[string]any{"count": 2.0, "path": f.Path("g.txt"), "line": 4.0, "example": "c NA"}},
		{Kind: "unknown-nodes", Fields: map[string]any{"count": 2.0, "path": f.Path("old.tsv"), "example": "x"}},
	}
	for _, got := range [][]algo.Message{printed.Warnings, append(made.Warnings, found.Warnings...)} {
		if len(got) != len(want) {
			t.Fatalf("warnings %v", got)
		}
		for i, m := range got {
			if m.Kind != want[i].Kind || !reflect.DeepEqual(m.Fields, want[i].Fields) || m.Text != printed.Warnings[i].Text {
				t.Errorf("got %#v, want %#v", m, want[i])
			}
		}
	}
	if none := f.JSON("info", "g.cdbn")["warnings"]; !reflect.DeepEqual(none, []any{}) {
		t.Errorf("without any, warnings is %#v", none)
	}
}

func TestMessagesComeAsLinesOfJSON(t *testing.T) {
	t.Parallel()
	f := testkit.NewFolder(t)
	f.Write("--odd.txt", []byte("1 2\n2 3\n"))
	f.Write("other.txt", []byte("1 2\n2 4\n"))
	f.Write("bad.txt", []byte("1 2\n2 3\n4\n5 6\n"))
	f.Run("ingest", "./--odd.txt", "--store", "g.cdbn")
	for _, c := range []struct{ command, kind, marks string }{
		{"ingest other.txt --store g.cdbn", "store-exists", "ingest force! store"},
		{"ingest ./--odd.txt --weighted --store w.cdbn", "no-weights", ""},
		{"ingest bad.txt", "bad-input", "skip-incomplete!"},
		{"run g.cdbn --mem 1MB", "too-little-memory", "mem="},
		{"run g.cdbn --min-size 5 --max-size 2", "usage", "min-size= max-size="},
		{"run g.cdbn --max-rounds 0", "usage", "max-rounds"},
		{"run g.cdbn --max-sise 5", "usage", "max-sise max-size"},
		{"run g.cdbn --method=--seed", "usage", "method"},
	} {
		cmd := f.Command(strings.Fields(c.command)...)
		cmd.Env = append(cmd.Environ(), "CDBN_MESSAGES=json")
		lines := strings.Split(strings.TrimSpace(f.Finish(cmd).Stderr), "\n")
		var m struct {
			Kind, Text string
			Parts      []struct {
				Text, Flag, Value, Command string
				Switch                     bool
			}
		}
		testkit.Must(t, json.Unmarshal([]byte(lines[len(lines)-1]), &m))
		text, marks := "", ""
		for _, p := range m.Parts {
			text += p.Text
			if name := p.Command + p.Flag; p.Switch {
				marks += name + "! "
			} else if p.Value != "" {
				marks += name + "= "
			} else if name != "" {
				marks += name + " "
			}
		}
		if m.Kind != c.kind || text != m.Text || !strings.HasPrefix(marks, c.marks) || strings.Contains(marks, "odd") {
			t.Errorf("%s: %s has the marks %q: %s", c.command, m.Kind, marks, m.Text)
		}
	}
}
