package format

import (
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"testing"
)

func TestShortPairsReadJustWhatAPatternAllows(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	short := regexp.MustCompile(`^(0|[1-9]\d{0,7}),(0|[1-9]\d{0,7})\n`)
	for range 3000 {
		var text []byte
		for i := range 2 * (1 + rng.IntN(4)) {
			text = append(strconv.AppendUint(text, rng.Uint64N(1<<rng.IntN(31)), 10), ",\n"[i%2])
		}
		if rng.IntN(2) == 0 {
			const odd = "0,\n\r /:\xb0"
			text = slices.Insert(text, rng.IntN(len(text)), odd[rng.IntN(len(odd))])
		}
		end, room := len(text), 2+rng.IntN(10)
		var want []uint64
		next := 0
		for row := short.FindSubmatch(text); row != nil && len(want)+2 <= room; row = short.FindSubmatch(text[next:]) {
			for _, digits := range row[1:] {
				id, _ := strconv.ParseUint(string(digits), 10, 64)
				want = append(want, id)
			}
			next += len(row[0])
		}
		text = append(text, slices.Repeat([]byte("1"), padding-1)...)
		for _, read := range []func([]uint64, []byte, int, int, byte) (int, int){shortPairs, shortPairsPortable} {
			ids := make([]uint64, room)
			if n, stop := read(ids, text, 0, end, ','); !slices.Equal(ids[:n], want) || stop != next {
				t.Fatalf("%q gives %v up to %d, want %v up to %d", text[:end], ids[:n], stop, want, next)
			}
		}
	}
}
