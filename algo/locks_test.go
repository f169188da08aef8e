package algo_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/ingest"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

func TestEachCommandWarnsOnceWhereThereAreNoLocks(t *testing.T) {
	defer durable.WithoutLocks()()
	folder := t.TempDir()
	dir, first, more := filepath.Join(folder, "g.cdbn"), filepath.Join(folder, "g.txt"), filepath.Join(folder, "more.txt")
	testkit.Must(t, os.WriteFile(first, []byte("1 2\n3 4\n5 6\n"), 0o666))
	testkit.Must(t, os.WriteFile(more, []byte("1 7\n"), 0o666))
	made := must(ingest.Files(t.Context(), []string{first}, dir, ingest.Options{}))
	updated := must(ingest.Update(t.Context(), dir, ingest.Changes{Add: []string{more}}, ingest.Options{}))
	s := must(store.Open(dir))
	defer s.Close()
	result := must(algo.Run(t.Context(), s, algo.Options{}))
	defer result.Close()
	for command, warnings := range map[string][]message.Message{"ingest": made.Warnings, "update": updated.Warnings, "run": result.Warnings} {
		if len(warnings) != 1 || warnings[0].Kind != "no-locks" {
			t.Errorf("%s warns %v", command, warnings)
		}
	}
}
