package textio

import (
	"encoding/binary"
	"math/bits"
	"strconv"
)

// fourDigits has the digits of each number below 10^4, one to a byte.
var fourDigits = func() (table [1e4]uint32) {
	for n := 1; n < len(table); n++ {
		table[n] = table[n/10]>>8 | uint32(n%10)<<24
	}
	return table
}()

// AppendUint is strconv.AppendUint in base 10, for files of millions of numbers. Below 10^8
// it has all the digits at once, in the bytes of one word.
func AppendUint(dst []byte, n uint64) []byte {
	if n >= 1e8 {
		return strconv.AppendUint(dst, n, 10)
	}
	high := uint32(n) / 1e4
	word := uint64(fourDigits[high]) | uint64(fourDigits[uint32(n)-high*1e4])<<32
	zeros := bits.TrailingZeros64(word|1<<56) / 8
	dst = binary.LittleEndian.AppendUint64(dst, (word|0x3030303030303030)>>(8*zeros&63))
	return dst[:len(dst)-zeros]
}
