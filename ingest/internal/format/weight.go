package format

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/cdbn/cdbn/internal/textio"
)

// maxWeight keeps sums of weights, and their squares, finite.
const maxWeight = 1e100

var errNoWeight = errors.New("the weight is missing")

// parseWeight reads a weight from a file whose fields sep separates. A comma is
// a decimal comma, except where it may as well group thousands.
func parseWeight(text []byte, sep byte) (float64, error) {
	if n, ok := textio.Uint(text); ok {
		return float64(n), nil
	}
	if text = bytes.TrimSpace(text); len(text) == 0 {
		return 0, errNoWeight
	}
	number := text
	if whole, fraction, ok := bytes.Cut(text, []byte(",")); ok {
		if sep != ';' && len(fraction) == 3 && len(whole) <= 3 && string(whole) != "0" {
			return 0, fmt.Errorf("the comma in the weight %s may mark decimals or thousands: write it with a decimal point, or with neither", textio.Quote(text))
		}
		number = bytes.Join([][]byte{whole, fraction}, []byte("."))
	}
	weight, err := strconv.ParseFloat(string(number), 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return 0, fmt.Errorf("the weight %s is not a number", textio.Quote(text))
	}
	return checkWeight(weight)
}

func checkWeight(weight float64) (float64, error) {
	switch {
	case math.IsNaN(weight):
		return 0, errors.New("the weight is NaN, not a number")
	case weight < 0:
		return 0, fmt.Errorf("the weight %v is negative", weight)
	case weight > maxWeight:
		return 0, fmt.Errorf("the weight %v is above the limit of %v", weight, maxWeight)
	}
	return math.Abs(weight), nil // no negative zero
}

// numeric reports whether a field is spelled as a number.
func numeric(field []byte) bool {
	digits := 0
	for i, c := range field {
		switch {
		case c-'0' <= 9:
			digits++
		case c == '.', c == '-', c == '+', (c == 'e' || c == 'E') && digits > 0 && i < len(field)-1:
		default:
			return false
		}
	}
	return digits > 0
}

// measured is numeric with decimal commas, and the usual words for no value.
func measured(field []byte) bool {
	for _, none := range []string{"na", "n/a", "nan", "null", "none", "inf"} {
		if bytes.EqualFold(field, []byte(none)) {
			return true
		}
	}
	return numeric(bytes.Replace(field, []byte(","), []byte("."), 1))
}
