package textio

import (
	"encoding/binary"
	"math/bits"
	"strconv"
)

// AppendUint is strconv.AppendUint in base 10, for files of millions of numbers. Below 10^8
// it works out all the digits at once, in the bytes of one word.
func AppendUint(dst []byte, n uint64) []byte {
	if n >= 1e8 {
		return strconv.AppendUint(dst, n, 10)
	}
	// Split into fours, pairs and digits. Each product and shift is a division in every lane.
	fours := n/10000 | n%10000<<32
	high := fours * 10486 >> 20 & 0x0000007f0000007f
	pairs := high | (fours-100*high)<<16
	high = pairs * 103 >> 10 & 0x000f000f000f000f
	word := high | (pairs-10*high)<<8

	zeros := bits.TrailingZeros64(word|1<<56) / 8
	dst = binary.LittleEndian.AppendUint64(dst, (word|0x3030303030303030)>>(8*zeros))
	return dst[:len(dst)-zeros]
}
