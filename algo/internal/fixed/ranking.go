package fixed

import "math"

// ranking holds the labels with the highest amounts, highest first. Of equals, the lower label wins.
type ranking struct {
	n       int
	labels  [kept + 1]uint32 // the last place is for one that drops out
	amounts [kept + 1]float64
}

func (r *ranking) offer(label uint32, amount float64) {
	k := r.n
	for ; k > 0 && (amount > r.amounts[k-1] || amount == r.amounts[k-1] && label < r.labels[k-1]); k-- {
		r.labels[k], r.amounts[k] = r.labels[k-1], r.amounts[k-1]
	}
	r.labels[k], r.amounts[k], r.n = label, amount, min(r.n+1, kept)
}

func (r *ranking) total() (total float64) {
	for _, amount := range r.amounts[:r.n] {
		total += amount
	}
	return total
}

// write stores the scaled amounts as a node's beliefs, leaving out any that round to 0.
func (r *ranking) write(into []uint32, scale float64) {
	for k, label := range r.labels[:r.n] {
		if amount := float32(r.amounts[k] * scale); amount > 0 {
			into[0], into[1] = label, math.Float32bits(amount)
			into = into[2:]
		}
	}
}
