package format

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// maxWeight keeps sums of weights, and their squares, finite.
const maxWeight = 1e100

var errNoWeight = message.Failf("no-weights", "the weight is missing")

// decimals is what is known of how a file writes fractions.
type decimals uint8

const (
	unknownDecimals decimals = iota
	likelyCommas             // semicolons separate its fields
	provenCommas             // some weight has a comma that cannot group thousands
)

// MayGroup reports whether the first mark in a number may as well group thousands.
func MayGroup(number []byte, mark string) bool {
	whole, fraction, found := bytes.Cut(number, []byte(mark))
	return found && len(fraction) == 3 && len(whole) <= 3 && string(whole) != "0"
}

// findDecimals looks at the weights in one column of some rows.
func findDecimals(rows []row, column int, sep textio.Separator) decimals {
	for _, r := range rows {
		if w := r.Field(column); bytes.IndexByte(w, ',') >= 0 && textio.IsMeasure(w) && !MayGroup(w, ",") && bytes.IndexByte(w, '.') < 0 {
			return provenCommas
		}
	}
	if sep == textio.Semicolon {
		return likelyCommas
	}
	return unknownDecimals
}

// parse reads a number, with a decimal point or a decimal comma.
func (d decimals) parse(text []byte) (float64, error) {
	if n, ok := textio.Uint(text); ok {
		return float64(n), nil
	}
	if text = bytes.TrimSpace(text); len(text) == 0 {
		return 0, errNoWeight
	}
	number := text
	comma := bytes.IndexByte(text, ',') >= 0
	if comma {
		number = bytes.Replace(text, []byte(","), []byte("."), 1)
	}
	weight, err := strconv.ParseFloat(string(number), 64)
	switch {
	case comma && d == unknownDecimals && MayGroup(text, ","), d == provenCommas && MayGroup(text, "."):
		return 0, fmt.Errorf("the weight %s may have decimals or thousands: write every weight with a decimal point and no grouping", textio.Quote(text))
	case err != nil && comma:
		return 0, fmt.Errorf("the weight %s is not a plain number: write it without grouping thousands", textio.Quote(text))
	case err != nil && !errors.Is(err, strconv.ErrRange):
		return 0, fmt.Errorf("the weight %s is not a number", textio.Quote(text))
	}
	return weight, nil
}
