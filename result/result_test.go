package result_test

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/result"
)

func file(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "result.txt")
	testkit.Must(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func open(t *testing.T, path string, o result.Options) *result.Result {
	t.Helper()
	r, err := result.Open(path, o)
	testkit.Must(t, err)
	return r
}

func failure[T any](_ T, err error) error { return err }

func TestWrongOptionsAreErrOptions(t *testing.T) {
	ctx, path := t.Context(), file(t, "node\tcommunity\n0\t0\n1\t0\n2\t1\n3\t1\n")
	s := testkit.Store(t, testkit.Star(3), graph.Spec{})
	r, alone := open(t, path, result.Options{Store: s}), open(t, path, result.Options{})
	score := func(truth result.Truth) error { return failure(r.Score(ctx, result.ScoreOptions{Truth: truth})) }
	export := func(o result.ExportOptions) error { return failure(r.Export(ctx, io.Discard, o)) }
	for phrase, err := range map[string]error{
		`not "table"`:       failure(result.Open(path, result.Options{Layout: "table"})),
		"takes two columns": failure(result.Open(path, result.Options{Columns: []string{"id"}})),
		"--threads":         failure(result.Open(path, result.Options{Threads: -1})),
		`not "middle"`:      score(result.Truth{Path: path, Overlap: "middle"}),
		"klingon":           score(result.Truth{Path: path, Encoding: "klingon"}),
		"--truth-format":    score(result.Truth{Path: file(t, "0 1\n2 3\n")}), // rows, or two communities?
		"go with --truth":   failure(r.Report(ctx, io.Discard, result.ReportOptions{Truth: result.Truth{Layout: result.Rows}})),
		"standard input":    failure(open(t, "-", result.Options{}).Score(ctx, result.ScoreOptions{Truth: result.Truth{Path: "-"}})),
		`no format ""`:      export(result.ExportOptions{}),
		"--community":       export(result.ExportOptions{Format: result.CSV, Community: new("0")}),
		"--verbatim":        export(result.ExportOptions{Format: result.Clu, Verbatim: true}),
		"Export needs":      failure(alone.Export(ctx, io.Discard, result.ExportOptions{Format: result.CSV})),
		"Report needs":      failure(alone.Report(ctx, io.Discard, result.ReportOptions{})),
	} {
		if !errors.Is(err, result.ErrOptions) || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got %v, want ErrOptions with %q", err, phrase)
		}
	}
	if _, err := result.Open(path+".absent", result.Options{}); !errors.Is(err, fs.ErrNotExist) || errors.Is(err, result.ErrOptions) {
		t.Errorf("a missing file gives %v", err)
	}
}

func TestMismatchIsCounted(t *testing.T) {
	s := testkit.Store(t, testkit.Star(3), graph.Spec{})
	r := open(t, file(t, "node\tcommunity\n0\t0\n1\t0\n9\t1\n"), result.Options{Store: s})
	for _, err := range []error{
		failure(r.Score(t.Context(), result.ScoreOptions{})),
		failure(r.Export(t.Context(), io.Discard, result.ExportOptions{Format: result.Clu})),
		failure(r.Report(t.Context(), io.Discard, result.ReportOptions{})),
	} {
		if m, ok := errors.AsType[*result.MismatchError](err); !ok || m.OnlyInStore != 2 || m.NotInStore != 1 {
			t.Errorf("got %v", err)
		}
	}
	scores, err := r.Score(t.Context(), result.ScoreOptions{Partial: true})
	if err != nil || scores.Graph.OnlyInStore != 2 || scores.Graph.NotInStore != 1 || scores.Truth != nil {
		t.Errorf("got %+v, %v", scores, err)
	}
}

func TestEachReadsAnyLayoutAndStops(t *testing.T) {
	r := open(t, file(t, "c b a\nd e\n"), result.Options{Layout: result.Lines})
	var got []string
	stop := errors.New("stop")
	err := r.Each(t.Context(), func(node, community string) error {
		if got = append(got, node+community); node == "d" {
			return stop
		}
		return nil
	})
	if !errors.Is(err, stop) || !slices.Equal(got, []string{"c0", "b0", "a0", "d1"}) {
		t.Errorf("got %v, %v", got, err)
	}
}
