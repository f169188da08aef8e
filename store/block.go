package store

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"math/bits"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/planes"
)

// pieceArcs is the most arcs in one value. A giant block is stored in several pieces,
// so that one read brings only a little of a shard into memory.
const pieceArcs = graph.GiantArcs

// key names one value: a column's letter, then block and piece, big-endian so
// that keys sort as they are written.
type key [7]byte

// The letter of each column.
const (
	keyTargets = 't'
	keyWeights = 'w'
	keyCounts  = 'c'
)

func makeKey(column byte, block, piece int) (k key) {
	k[0] = column
	binary.BigEndian.PutUint32(k[1:], uint32(block))
	binary.BigEndian.PutUint16(k[5:], uint16(piece))
	return k
}

func (k key) block() int { return int(binary.BigEndian.Uint32(k[1:])) }

// rank orders keys as their bytes do.
func (k key) rank() uint64 {
	return uint64(binary.BigEndian.Uint32(k[:]))<<32 | uint64(binary.BigEndian.Uint32(k[3:]))
}

// pieces returns the number of values in a column of that many arcs.
func pieces(arcs int) int { return max(1, (arcs+pieceArcs-1)/pieceArcs) }

func pieceOf[T any](column []T, piece int) []T {
	return column[piece*pieceArcs : min(len(column), (piece+1)*pieceArcs)]
}

// valueSum is the checksum of a value and its key. The key is included so that an
// undamaged value under the wrong key is noticed.
func valueSum(k key, payload []byte) uint32 {
	return crc32.Update(durable.Checksum(k[:]), durable.Castagnoli(), payload)
}

// verified checks a value's checksum, and returns its payload.
func verified(k key, value []byte) ([]byte, error) {
	end := len(value) - 4
	if end < 0 || binary.LittleEndian.Uint32(value[end:]) != valueSum(k, value[:end]) {
		return nil, durable.ErrChecksum
	}
	return value[:end], nil
}

// values holds several encoded values in one buffer.
type values struct {
	keys []key
	ends []int
	data []byte
}

func (v *values) reset() { v.keys, v.ends, v.data = v.keys[:0], v.ends[:0], v.data[:0] }

func (v *values) start(i int) int {
	if i == 0 {
		return 0
	}
	return v.ends[i-1]
}

func (v *values) value(i int) []byte { return v.data[v.start(i):v.ends[i]] }

// end marks the bytes appended to data since the last value as the value of k.
func (v *values) end(k key) { v.keys, v.ends = append(v.keys, k), append(v.ends, len(v.data)) }

// seal appends the checksum to the last payload, and then does what end does.
func (v *values) seal(k key) {
	v.data = binary.LittleEndian.AppendUint32(v.data, valueSum(k, v.data[v.start(len(v.ends)):]))
	v.end(k)
}

// codec encodes and decodes the pieces of blocks, for one goroutine.
type codec struct {
	nodes  uint32 // in the whole graph
	planes planes.Codec
	words  []uint32
}

var errShape = errors.New("the block does not match the manifest")

func (c *codec) mask() uint32 { return 1<<bits.Len32(c.nodes) - 1 }

func (c *codec) scratch(n int) []uint32 {
	if cap(c.words) < n {
		c.words = make([]uint32, n)
	}
	return c.words[:n]
}

func degreesOf(block *graph.Block, into []uint32) []uint32 {
	for i := range into {
		into[i] = block.Offsets[i+1] - block.Offsets[i]
	}
	return into
}

// encodeEdges adds one piece of block b's Targets and Weights to out. The
// block's offsets need not start at 0.
func (c *codec) encodeEdges(out *values, b, piece int, block *graph.Block) {
	if piece == 0 {
		out.data = c.planes.Append(out.data, degreesOf(block, c.scratch(block.Nodes())))
	}
	lo, hi := block.Offsets[0], block.Offsets[block.Nodes()]
	out.data = c.planes.AppendGaps(out.data, pieceOf(block.Targets[lo:hi], piece), block.First, c.mask())
	out.seal(makeKey(keyTargets, b, piece))

	if block.Weights != nil {
		weights := pieceOf(block.Weights[lo:hi], piece)
		half := c.scratch(len(weights))
		for _, shift := range [2]int{0, 32} {
			for i, w := range weights {
				half[i] = uint32(math.Float64bits(w) >> shift)
			}
			out.data = c.planes.Append(out.data, half)
		}
		out.seal(makeKey(keyWeights, b, piece))
	}
}

func (c *codec) encodeCounts(out *values, b, piece int, counts []uint32) {
	out.data = c.planes.Append(out.data, pieceOf(counts, piece))
	out.seal(makeKey(keyCounts, b, piece))
}

// decodeTargets fills one piece of block.Targets, unless that is nil. The first piece
// also fills block.Offsets.
func (c *codec) decodeTargets(block *graph.Block, arcs, piece int, payload []byte) (err error) {
	if piece == 0 {
		if payload, err = c.planes.Decode(block.Offsets[1:], payload); err != nil {
			return err
		}
		total, offsets := uint64(0), block.Offsets
		offsets[0] = 0
		for i, degree := range offsets {
			total += uint64(degree)
			offsets[i] = uint32(total)
		}
		if total != uint64(arcs) {
			return errShape
		}
	}
	if block.Targets == nil {
		return nil
	}
	rest, highest, err := c.planes.DecodeGaps(pieceOf(block.Targets, piece), payload, block.First, c.mask())
	if err == nil && highest >= c.nodes {
		return errShape
	}
	return usedUp(rest, err)
}

func (c *codec) decodeWeights(weights []float64, payload []byte) error {
	both := c.scratch(2 * len(weights))
	low, high := both[:len(weights)], both[len(weights):]
	payload, err := c.planes.Decode(low, payload)
	if err != nil {
		return err
	}
	if err := usedUp(c.planes.Decode(high, payload)); err != nil {
		return err
	}
	for i := range weights {
		weights[i] = math.Float64frombits(uint64(high[i])<<32 | uint64(low[i]))
	}
	return nil
}

func (c *codec) decodeCounts(counts []uint32, payload []byte) error {
	return usedUp(c.planes.Decode(counts, payload))
}

func usedUp(rest []byte, err error) error {
	if err == nil && len(rest) > 0 {
		return errShape
	}
	return err
}
