package store_test

import (
	"errors"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

func firstLog(s *store.Store) string {
	return filepath.Join(s.Graph().Dir(), "shards", "00000", "000001.vlog")
}

func TestAMappingThatFailsDuringAReadGivesAnError(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("this system does not let a mapped file shrink")
	}
	g := testkit.Random(7, 1500)
	s := testkit.Store(t, g, graph.Spec{BlockArcs: 1024})
	log, last := firstLog(s), s.Graph().Layout().Blocks()-1
	content, err := os.ReadFile(log)
	testkit.Must(t, err)
	restore := func() { testkit.Must(t, os.WriteFile(log, content, 0o666)) }
	// The checksum stands for a decoder, and is in assembly as they are.
	cutAndDecode := func(size int, payload []byte) error {
		err := os.Truncate(log, int64(size))
		crc32.ChecksumIEEE(payload)
		return err
	}

	// Beyond the last page a read faults, and within that page it finds zeros.
	for _, size := range []int{0, 100, len(content) - 2000, len(content) - 200} {
		failures := 0
		for b := range last + 1 {
			err := s.ReadTargets(b, func(payload []byte) error { return cutAndDecode(size, payload) })
			if restore(); err == nil {
				continue
			}
			if failures++; !errors.Is(err, store.ErrDamaged) || !strings.Contains(err.Error(), log) {
				t.Errorf("block %d, cut to %d bytes: %v", b, size, err)
			}
		}
		if failures == 0 || size <= 100 && failures <= last {
			t.Errorf("cut to %d bytes, %d of %d blocks fail", size, failures, last+1)
		}
	}

	// A fault in a file that turns out to be sound is the disk's, and the store is not to blame.
	err = s.ReadTargets(last, func(payload []byte) error {
		defer restore()
		return cutAndDecode(0, payload)
	})
	if failure, ok := errors.AsType[*fs.PathError](err); !ok || failure.Path != log || errors.Is(err, store.ErrDamaged) {
		t.Errorf("a passing fault: %v", err)
	}
	testkit.Must(t, compare(t.Context(), s, g))
}
