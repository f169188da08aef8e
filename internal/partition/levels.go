package partition

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/resultfile"
	"github.com/cdbn/cdbn/internal/textio"
)

// levelColumn is a column with the heading level_N. Level 0 is the coarsest.
type levelColumn struct{ number, column int }

func levelHeading(number int) string { return "level_" + strconv.Itoa(number) }

// levelColumns returns the levels that a header names, coarsest first.
func levelColumns(header []string) (levels []levelColumn) {
	for column, heading := range header {
		number, err := strconv.Atoi(strings.TrimPrefix(heading, "level_"))
		if err == nil && number >= 0 && heading == levelHeading(number) && slices.Index(header, heading) == column {
			levels = append(levels, levelColumn{number, column})
		}
	}
	slices.SortFunc(levels, func(a, b levelColumn) int { return cmp.Compare(a.number, b.number) })
	return levels
}

// ownHeader returns the headings of a line if it is the header that cdbn run writes,
// with or without levels or labels. Otherwise it returns nil.
func ownHeader(line []byte) []string {
	if !strings.HasPrefix(string(line), resultHeader) {
		return nil
	}
	header := strings.Split(string(line), "\t")
	if string(line)+"\n" == resultfile.LabelsHeader {
		return header
	}
	if header[1] != "community" || len(levelColumns(header)) != len(header)-2 {
		return nil
	}
	return header
}

// useLevel makes a level's column the one that gives the communities.
func (d *dialect) useLevel(number int) error {
	var numbers []string
	for _, level := range d.levels {
		if level.number == number {
			d.labelColumn, d.LabelColumn = level.column, levelHeading(number)
			return nil
		}
		numbers = append(numbers, strconv.Itoa(level.number))
	}
	if len(numbers) == 0 {
		return message.Errorf("there is no level %d, because the file has no levels: cdbn run --levels writes them", number)
	}
	return fmt.Errorf("there is no level %d: the file's levels are %s", number, textio.List(numbers))
}
