package metrics

import (
	"maps"
	"math/bits"
	"slices"
)

// SizeCount says how many communities have one size.
type SizeCount struct{ Size, Count int64 }

// CountSizes returns the distinct sizes other than 0, rising. Communities of n
// nodes in all have fewer than sqrt(2n) of them.
func CountSizes(sizes []uint32) []SizeCount {
	counts := map[uint32]int64{}
	for _, size := range sizes {
		if size > 0 {
			counts[size]++
		}
	}
	distinct := make([]SizeCount, 0, len(counts))
	for _, size := range slices.Sorted(maps.Keys(counts)) {
		distinct = append(distinct, SizeCount{int64(size), counts[size]})
	}
	return distinct
}

// Distribution summarises the sizes of communities.
type Distribution struct {
	Min        int64   `json:"min"`
	Median     float64 `json:"median"`
	Mean       float64 `json:"mean"`
	Max        int64   `json:"max"`
	Singletons int64   `json:"singletons"`
	Histogram  []Bin   `json:"histogram"` // without the empty bins
}

// Bin counts the communities of From to To nodes. From is a power of two.
type Bin struct {
	From        int64 `json:"from"`
	To          int64 `json:"to"`
	Communities int64 `json:"communities"`
	Nodes       int64 `json:"nodes"`
}

// Distribute summarises sizes, leaving out empty communities.
func Distribute(sizes []uint32) Distribution {
	distinct := CountSizes(sizes)
	if len(distinct) == 0 {
		return Distribution{}
	}
	d := Distribution{Min: distinct[0].Size, Max: distinct[len(distinct)-1].Size}
	if d.Min == 1 {
		d.Singletons = distinct[0].Count
	}
	var communities, nodes int64
	for _, s := range distinct {
		from := int64(1) << (bits.Len64(uint64(s.Size)) - 1)
		if len(d.Histogram) == 0 || d.Histogram[len(d.Histogram)-1].From != from {
			d.Histogram = append(d.Histogram, Bin{From: from, To: 2*from - 1})
		}
		bin := &d.Histogram[len(d.Histogram)-1]
		bin.Communities += s.Count
		bin.Nodes += s.Count * s.Size
		communities += s.Count
		nodes += s.Count * s.Size
	}
	d.Mean = float64(nodes) / float64(communities)
	d.Median = float64(sizeAt(distinct, (communities-1)/2)+sizeAt(distinct, communities/2)) / 2
	return d
}

// sizeAt returns the size of the community that has rank smaller ones before it.
func sizeAt(distinct []SizeCount, rank int64) int64 {
	for rank >= distinct[0].Count {
		rank -= distinct[0].Count
		distinct = distinct[1:]
	}
	return distinct[0].Size
}
