package build

import (
	"context"
	"slices"
	"unicode/utf8"

	"github.com/zeebo/xxh3"
	"golang.org/x/text/unicode/norm"

	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/store"
)

// NoticeLookalikes tells of names in the finished store that differ only in how an
// accent is encoded: as part of its letter, or as a character after it. The store
// is good either way, so a failure to look is no error.
func NoticeLookalikes(ctx context.Context, dir string, tracker *progress.Tracker) {
	s, err := store.Open(dir)
	if err != nil {
		return
	}
	defer s.Close()
	// composed holds hashes of the usual spellings of names that have another.
	const most = 1 << 16
	composed := map[uint64]bool{}
	err = s.Graph().EachID(ctx, func(_ uint32, id []byte) error {
		if len(composed) < most && slices.ContainsFunc(id, func(c byte) bool { return c >= utf8.RuneSelf }) && !norm.NFC.IsNormal(id) {
			composed[xxh3.Hash(norm.NFC.Bytes(id))] = true
		}
		return nil
	})
	if err != nil || len(composed) == 0 {
		return
	}
	var count int64
	var first string
	err = s.Graph().EachID(ctx, func(_ uint32, id []byte) error {
		if composed[xxh3.Hash(id)] {
			if count++; count == 1 {
				first = textio.Quote(id)
			}
		}
		return nil
	})
	if err == nil && count > 0 {
		tracker.Warnf("lookalike-names", "%s{count} of names that differ only in how an accent is encoded, such as %s{example}: each spelling is a node of its own, "+
			"so convert the file to Unicode NFC if they are one", message.Spelled{Text: format.Count(count, "pair"), Value: count}, message.Quoted(first))
	}
}
