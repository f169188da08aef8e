package export

import (
	"context"

	"github.com/cdbn/cdbn/result/internal/profile"
)

// profiles gives a numeric column one row, whose value is the word median. The two medians
// take the places of the two shares, so that each of the file's columns has one type.
func (j *job) profiles(ctx context.Context) error {
	headings := []string{"community", "column", "value", "members", "share", "overall_share"}
	return j.writeTable(headings, func(t *table) error {
		return j.Facts.EachProfile(ctx, profile.Communities{Of: j.Of, Sizes: j.Sizes, First: j.Communities}, func(f profile.Fact) error {
			j.outcome.Rows++
			column := &j.Facts.Columns[f.Column]
			if column.Kind == profile.Number {
				f.Value = []byte("median")
			}
			row := t.text(t.text(t.community(j.row, f.Community), []byte(column.Heading)), f.Value)
			here, overall := j.Facts.Compare(f)
			return j.put(endRow(t.numbers(row, float64(f.Members), here, overall)))
		})
	})
}
