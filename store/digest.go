package store

import (
	"encoding/hex"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// digest is a 128-bit hash of uncompressed content. The digests of parts can be
// chained into one, so a graph's fingerprint can be computed in parallel, and resumed
// after an interruption.
type digest [16]byte

func digestOf(data []byte) digest { return xxh3.Hash128(data).Bytes() }

// then returns the digest of d's content followed by next's.
func (d digest) then(next digest) digest { return digestOf(append(d[:], next[:]...)) }

func (d digest) String() string { return hex.EncodeToString(d[:]) }

// parseDigest reads a digest from a manifest. A malformed one matches nothing.
func parseDigest(text string) (d digest) {
	raw, _ := hex.DecodeString(text)
	copy(d[:], raw)
	return d
}

func blockDigest(block *graph.Block, degrees []uint32) digest {
	lo, hi := block.Offsets[0], block.Offsets[block.Nodes()]
	d := digestOf(mem.Bytes(degrees)).then(digestOf(mem.Bytes(block.Targets[lo:hi])))
	if block.Weights != nil {
		d = d.then(digestOf(mem.Bytes(block.Weights[lo:hi])))
	}
	return d
}
