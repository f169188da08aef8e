package nearest

import "math"

// This file has the portable kernels. Their twins in kernel_amd64.s give the same bytes.
// Every row is padded with zeros to a multiple of lanes.

const (
	lanes       = 8
	tileRows    = 4
	tileColumns = 16
)

// distancePortable returns the squared distance. The order of its sums is part of every answer.
func distancePortable(a, b []float32) float32 {
	var sums [2][lanes]float32
	for at := 0; at < len(a); at += lanes {
		x, y, sum := (*[lanes]float32)(a[at:]), (*[lanes]float32)(b[at:]), &sums[at/lanes%2]
		for i := range sum {
			d := x[i] - y[i]
			sum[i] += float32(d * d)
		}
	}
	sum := &sums[0]
	for i := range sum {
		sum[i] += sums[1][i]
	}
	return ((sum[0] + sum[4]) + (sum[2] + sum[6])) + ((sum[1] + sum[5]) + (sum[3] + sum[7]))
}

// rescalePortable multiplies row by factor, and makes what is then below least zero.
func rescalePortable(row []float32, factor, least float32) {
	for i, x := range row {
		if x *= factor; -least < x && x < least {
			x = 0
		}
		row[i] = x
	}
}

// roundPortable sets codes to (row - centre) × factor, which must fit.
func roundPortable(codes []int16, row, centre []float32, factor float32) {
	for i, x := range row {
		codes[i] = int16(math.RoundToEven(float64((x - centre[i]) * factor)))
	}
}

// tile is a few rows and columns of the table of distances between two sides.
// kernel_amd64.s knows its layout.
type tile struct {
	codes   []int16  // of the rows, one after the other
	panel   []uint32 // of the columns: the first two codes of each, then the next two of each, and so on
	stride  int      // codes from one row to the next
	rows    tileSide
	columns tileSide
	floors  [tileRows * tileColumns]float32 // the outcome: no distance is below its floor
}

// tileSide has an entry for each row or column of a tile. See side.
type tileSide struct{ units, norms, limits []float32 }

// floorsPortable fills t.floors. It returns a bit for each that is not above both of its limits.
func floorsPortable(t *tile) (near uint64) {
	for r := range tileRows {
		var dots [tileColumns]int32
		codes := t.codes[r*t.stride:]
		for pair := range len(t.panel) / tileColumns {
			x, y := int32(codes[2*pair]), int32(codes[2*pair+1])
			for c, both := range (*[tileColumns]uint32)(t.panel[pair*tileColumns:]) {
				dots[c] += x*int32(int16(both)) + y*(int32(both)>>16)
			}
		}
		for c, dot := range dots {
			product := float32(float32(float32(dot)*t.columns.units[c]) * t.rows.units[r])
			floor := t.rows.norms[r] + t.columns.norms[c] - product
			t.floors[r*tileColumns+c] = floor
			if floor <= max(t.rows.limits[r], t.columns.limits[c]) {
				near |= 1 << (r*tileColumns + c)
			}
		}
	}
	return near
}
