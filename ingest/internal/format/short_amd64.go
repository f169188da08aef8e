//go:build !purego

package format

import "golang.org/x/sys/cpu"

var vectored = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2

func shortPairs(ids []uint64, text []byte, at, end int, sep byte) (n, next int) {
	if !vectored || len(ids) < 2 {
		return shortPairsPortable(ids, text, at, end, sep)
	}
	_ = text[:end+padding-1] // the kernel loads 32 bytes at the start of each row
	return shortPairsAVX2(&ids[0], len(ids)-1, &text[0], at, end, sep)
}

//go:noescape
func shortPairsAVX2(ids *uint64, room int, text *byte, at, end int, sep byte) (n, next int)
