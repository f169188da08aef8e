//go:build !amd64 || purego

package format

func shortPairs(ids []uint64, text []byte, at, end int, sep byte) (n, next int) {
	return shortPairsPortable(ids, text, at, end, sep)
}
