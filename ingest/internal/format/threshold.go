package format

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/cdbn/cdbn/internal/message"
)

// Bound is what a Threshold limits.
type Bound uint8

// The bounds. The zero Bound keeps every row.
const (
	MinWeight   Bound = 1 + iota // rows with less are dropped
	MaxDistance                  // rows with more are dropped, and the others have no weight
)

// Flag returns the name of the flag that sets a bound.
func (b Bound) Flag() string { return [...]string{"", "min-weight", "max-distance"}[b] }

// Threshold decides from a row's value whether the row is an edge.
type Threshold struct {
	Bound Bound
	Value float64
}

// Dropped is the weight of a pair that only adds its two nodes.
const Dropped = -1

// Text spells the value, so that parsing gives it back exactly.
func (t Threshold) Text() string { return strconv.FormatFloat(t.Value, 'g', -1, 64) }

// Spell gives the flag with its value.
func (t Threshold) Spell() message.Message { return message.Flag(t.Bound.Flag(), t.Text()) }

// ThresholdIn finds the threshold among a store's recorded options.
func ThresholdIn(flags map[string]string) Threshold {
	for _, bound := range []Bound{MinWeight, MaxDistance} {
		if value, err := strconv.ParseFloat(flags[bound.Flag()], 64); err == nil {
			return Threshold{bound, value}
		}
	}
	return Threshold{}
}

// weigh turns a value into the weight of its pair: Dropped, 1 for a distance that is
// short enough, 0 for a negative weight that passes, and otherwise the value, which must be fit for a weight.
func (t Threshold) weigh(value float64) (float64, error) {
	switch {
	case math.IsNaN(value):
		return 0, errors.New("the weight is NaN, not a number")
	case t.Bound == MinWeight && value < t.Value, t.Bound == MaxDistance && value > t.Value:
		return Dropped, nil
	case t.Bound == MaxDistance:
		return 1, nil
	case value < 0 && t.Bound == MinWeight:
		return 0, nil // the user wants the edge, and no method can use a negative weight
	case value < 0:
		return 0, message.Errorf("the weight %v is negative%s", value, message.Advicef(": with --min-weight 0, such rows add only their nodes"))
	case value > maxWeight:
		return 0, fmt.Errorf("the weight %v is above the limit of %v", value, maxWeight)
	}
	return math.Abs(value), nil // no negative zero
}

// parse is weigh for a value in text.
func (t Threshold) parse(text []byte, d decimals) (float64, error) {
	value, err := d.parse(text)
	if err != nil {
		return 0, err
	}
	return t.weigh(value)
}

// KeepsWeights reports whether the values that are read become the weights of the edges.
func (o *Options) KeepsWeights() bool { return o.Weighted && o.Threshold.Bound != MaxDistance }

func (e *emitter) threshold() Threshold { return e.file.options.Threshold }

func (e *emitter) parseWeight(text []byte) (float64, error) {
	return e.threshold().parse(text, unknownDecimals)
}

// isEdge reports whether a cell of a matrix is one, given what was read from it. A
// matrix declares its nodes, so a dropped cell needs no pair.
func (e *emitter) isEdge(cell float64) bool { return cell != 0 && (cell != Dropped || !e.weighted()) }

// weighCell is weigh for what readCell returns. An empty cell stays 0, which is no edge.
func (e *emitter) weighCell(value float64, kind cellKind) (float64, error) {
	if !e.weighted() || kind != numberCell && value == 0 {
		return value, nil
	}
	return e.threshold().weigh(value)
}
