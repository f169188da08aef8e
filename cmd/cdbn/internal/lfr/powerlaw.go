package lfr

import "math"

// powerLaw is a distribution on the integers between floor(from) and to. If from has a
// fraction, the lowest value loses that share of its probability. That allows any mean
// to be met exactly.
type powerLaw struct {
	from     float64
	to       int
	exponent float64
}

func (l powerLaw) weight(k int) float64 {
	return math.Pow(float64(k), -l.exponent) * min(1, float64(k+1)-l.from)
}

func (l powerLaw) sums() (total, moment float64) {
	for k := l.to; k >= int(l.from); k-- {
		w := l.weight(k)
		total += w
		moment += w * float64(k)
	}
	return total, moment
}

func (l powerLaw) mean() float64 {
	total, moment := l.sums()
	return moment / total
}

// withMean returns the power law that ends at to and has this mean. If the mean is too
// low for any, it returns the one that starts at 1.
func withMean(mean float64, to int, exponent float64) powerLaw {
	whole := powerLaw{1, to, exponent}
	excess := 0.0 // the weighted distance above the mean of the values so far
	for k := to; k >= 1; k-- {
		pull := whole.weight(k) * (mean - float64(k))
		if pull > 0 && pull >= excess {
			return powerLaw{float64(k+1) - excess/pull, to, exponent}
		}
		excess -= pull
	}
	return whole
}

// cumulate fills cdf, whose element i is for the value floor(from)+i.
func (l powerLaw) cumulate(cdf []float64) {
	total, _ := l.sums()
	sum := 0.0
	for i := range cdf {
		sum += l.weight(int(l.from) + i)
		cdf[i] = sum / total
	}
	cdf[len(cdf)-1] = 1
}

func (l powerLaw) values() int { return l.to - int(l.from) + 1 }
