package profile

import "math"

const (
	// risk bounds the chance that a table which has nothing to do with the communities sets any of them apart.
	risk = 0.01
	// leastLead keeps out differences that are real, but too small to describe a community.
	leastLead = 0.05
)

// count is how often something holds in a community and overall, among the nodes that have a value.
type count struct {
	members, of int64
	all, ofAll  int64
}

// lead returns how much larger the share is in the community than among the other nodes.
func (c count) lead() float64 {
	if c.of == c.ofAll {
		return 0
	}
	return float64(c.members)/float64(c.of) - float64(c.all-c.members)/float64(c.ofAll-c.of)
}

// setsApart applies Fisher's exact test, with a weighted Bonferroni correction. The risk is divided
// equally among that many pairs of a column and a community, and a pair's part among the column's
// values by their overall shares. So the parts add up to the risk however many values there are,
// and a long tail of rare values does not hide a common one.
func (c count) setsApart(pairs float64) bool {
	return c.members > 1 && c.lead() >= leastLead && c.logTail() <= math.Log(risk/pairs*float64(c.all)/float64(c.ofAll))
}

// logTail returns the logarithm of the chance that a random set of the community's size has as many
// such members, or more. The count has to be above the expected one, so that the terms only fall.
func (c count) logTail() float64 {
	sum, term := 1.0, 1.0
	for k := c.members; k < min(c.of, c.all) && term > 1e-12*sum; k++ {
		term = float64(term * (float64(c.all-k) * float64(c.of-k) / (float64(k+1) * float64(c.ofAll-c.all-c.of+k+1))))
		sum += term
	}
	return logChoose(c.all, c.members) + logChoose(c.ofAll-c.all, c.of-c.members) - logChoose(c.ofAll, c.of) + math.Log(sum)
}

func logChoose(n, k int64) float64 {
	logFactorial := func(n int64) float64 {
		x, _ := math.Lgamma(float64(n + 1))
		return x
	}
	return logFactorial(n) - logFactorial(k) - logFactorial(n-k)
}
