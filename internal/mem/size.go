package mem

import (
	"fmt"
	"math"

	"github.com/dustin/go-humanize"
)

// Parse reads a size such as 2GB, 2g or 512MiB. Units without an "i" are
// decimal, so a ceiling is never higher than the user may have meant.
func Parse(text string) (int64, error) {
	size, err := humanize.ParseBytes(text)
	if err != nil || size == 0 || size > math.MaxInt64 {
		return 0, fmt.Errorf("%q is not a size such as 2GB or 512MiB", text)
	}
	return int64(size), nil
}

// Format spells a size for people.
func Format(size int64) string { return humanize.IBytes(uint64(max(size, 0))) }

// Flag spells a size for --mem, rounded up.
func Flag(size int64) string { return fmt.Sprintf("%dMiB", (size+MiB-1)/MiB) }
