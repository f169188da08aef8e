package nearest

import (
	"math"
	"math/bits"

	"github.com/cdbn/cdbn/internal/mem"
)

// Most pairs are too far apart to enter a list. To find those quickly, each point is
// taken relative to a centre nearby and rounded to 16 bits, on a scale of its own.
// Products of these codes give a floor under each distance, with a margin for all
// rounding. Only a pair whose floor is low enough has its distance worked out. So
// the codes decide the time, and never the answer.

// codeLength is the length of each point's codes as a vector. A product then fits 31 bits.
const codeLength = 32000

// side is the rows or the columns of a table of distances.
type side struct {
	points block
	places []uint32 // in points
	ids    []uint32 // by which the other side's lists know them
	best   lists    // k is 0 if this side keeps none

	codes   []int16
	units   []float32 // what a code of 1 stands for, times √2
	norms   []float32 // the squared distance to the centre, less the margin
	limits  []float32 // the distance of the last entry of each list
	changed []bool
}

// sideBytes is the memory of a side of n points with lists of up to k entries.
func sideBytes(n, stride, k int) int64 { return int64(n+tileColumns) * int64(2*stride+8*k+17) }

func newSide(arena *mem.Arena, n, stride, k int) *side {
	n += tileColumns
	return &side{
		ids:     mem.Make[uint32](arena, n),
		best:    lists{entries: mem.Make[entry](arena, n*k)},
		codes:   mem.Make[int16](arena, n*stride),
		units:   mem.Make[float32](arena, n),
		norms:   mem.Make[float32](arena, n),
		limits:  mem.Make[float32](arena, n),
		changed: mem.MakeRecords[bool](arena, n),
	}
}

func (s *side) point(i int) []float32 { return s.points.row(int(s.places[i])) }

// take makes these points the side, each with an empty list of k entries.
// Two sides that are to be compared need the same centre.
func (s *side) take(points block, places []uint32, centre []float32, k int) {
	s.points, s.places, s.best.k = points, places, k
	list(s.best.entries[:len(places)*k]).reset()
	clear(s.changed[:len(places)])
	limit := float32(math.Inf(k - 1))
	// Rounding moves the codes by at most half the root of their number. The rest allows for float32.
	kept := float32(1 - (1.25*math.Sqrt(float64(len(centre)))+4)/codeLength)
	for i := range places {
		if i+2 < len(places) {
			mem.Prefetch(s.point(i + 2)[:min(points.stride, 128)])
		}
		point, codes := s.point(i), s.codes[i*points.stride:][:points.stride]
		norm := distance(point, centre)
		s.limits[i] = limit
		switch {
		case norm == 0:
			s.units[i], s.norms[i] = 0, 0
		case norm < math.MaxFloat32/8:
			length := float32(math.Sqrt(float64(norm)))
			round(codes, point, centre, codeLength/length)
			s.units[i], s.norms[i] = length*(math.Sqrt2/codeLength), norm*kept
		default: // too far out for a floor
			s.units[i], s.norms[i] = 0, float32(math.Inf(-1))
		}
	}
}

func (s *side) from(i int) tileSide { return tileSide{s.units[i:], s.norms[i:], s.limits[i:]} }

// wants says whether point i's list may take an entry that is at least floor.
func (s *side) wants(i int, floor entry) bool {
	if s.best.k == 0 {
		return false
	}
	l := s.best.of(i)
	return floor < l.last() && !l.holds(floor.id())
}

func (s *side) offer(i int, e entry) {
	if l := s.best.of(i); e < l.last() {
		l.insert(e)
		s.limits[i], s.changed[i] = l.last().distance(), true
	}
}

// comparer fills the lists of two sides.
type comparer struct{ tile }

func newComparer(arena *mem.Arena, dimensions, stride int) comparer {
	return comparer{tile{stride: stride, panel: mem.Make[uint32](arena, (dimensions+1)/2*tileColumns)}}
}

// compare offers each row to the list of each column, and the other way round. The two may be the same side.
func (c *comparer) compare(rows, columns *side) {
	for j := 0; j < len(columns.places); j += tileColumns {
		width, height := min(tileColumns, len(columns.places)-j), len(rows.places)
		if rows == columns {
			height = j + width
		}
		c.transpose(columns, j)
		c.columns = columns.from(j)
		const eachRow = 0x0001_0001_0001_0001
		present := uint64(1<<width-1) * eachRow
		for i := 0; i < height; i += tileRows {
			c.codes, c.rows = rows.codes[i*c.stride:], rows.from(i)
			near := floors(&c.tile) & present
			if height-i < tileRows {
				near &= 1<<((height-i)*tileColumns) - 1
			}
			if near != 0 {
				c.measure(rows, columns, i, j, near)
			}
		}
	}
}

func (c *comparer) transpose(columns *side, first int) {
	pairs := mem.As[uint32](columns.codes[first*c.stride:])
	for column := range tileColumns {
		for at, pair := range pairs[column*c.stride/2:][:len(c.panel)/tileColumns] {
			c.panel[at*tileColumns+column] = pair
		}
	}
}

// measure works out the distances of a tile's near pairs.
func (c *comparer) measure(rows, columns *side, firstRow, firstColumn int, near uint64) {
	for ; near != 0; near &= near - 1 {
		at := bits.TrailingZeros64(near) % len(c.floors)
		i, j := firstRow+at/tileColumns, firstColumn+at%tileColumns
		rowID, columnID := rows.ids[i], columns.ids[j]
		if rows == columns && i >= j || rowID == columnID && columns.best.k > 0 {
			continue
		}
		floor := entry(max(int32(math.Float32bits(c.floors[at])), 0)) << 32
		forRow, forColumn := rows.wants(i, floor|entry(columnID)), columns.wants(j, floor|entry(rowID))
		if !forRow && !forColumn {
			continue
		}
		d := finite(distance(rows.point(i), columns.point(j)))
		if forRow {
			rows.offer(i, entryOf(d, columnID))
		}
		if forColumn {
			columns.offer(j, entryOf(d, rowID))
		}
	}
}

// finite gives all distances that overflowed one value, for processors differ in the bits of NaN.
func finite(distance float32) float32 {
	if distance <= math.MaxFloat32 {
		return distance
	}
	return math.MaxFloat32
}
