package metrics

import (
	"math/bits"

	"github.com/cdbn/cdbn/internal/partition"
)

// Distribution summarises the sizes of communities.
type Distribution struct {
	Min        int64
	Median     float64
	Mean       float64
	Max        int64
	Singletons int64
	Histogram  []Bin // without the empty bins
}

// Bin counts the communities of From to To nodes. From is a power of two.
type Bin struct {
	From        int64
	To          int64
	Communities int64
	Nodes       int64
}

// Distribute summarises sizes, leaving out empty communities.
func Distribute(sizes []uint32) Distribution {
	distinct := partition.CountSizes(sizes)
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
func sizeAt(distinct []partition.SizeCount, rank int64) int64 {
	for rank >= distinct[0].Count {
		rank -= distinct[0].Count
		distinct = distinct[1:]
	}
	return distinct[0].Size
}
