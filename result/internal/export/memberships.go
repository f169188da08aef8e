package export

import (
	"context"

	"github.com/cdbn/cdbn/result/internal/survey"
)

// leastShare is the part of a node's edge weight that makes it a member of another community.
const leastShare = 0.1

// memberships writes the communities between which each boundary node lies.
func (j *job) memberships(ctx context.Context) error {
	return j.writeTable([]string{"node", "community", "share"}, func(t *table) error {
		var name []byte
		return j.EachShares(ctx, "write", leastShare, func(id []byte, shares []survey.Share) error {
			name = t.text(name[:0], id)
			j.outcome.Rows += int64(len(shares))
			for _, s := range shares {
				if err := j.put(endRow(t.numbers(t.community(append(j.row, name...), s.Community), s.Share))); err != nil {
					return err
				}
			}
			return nil
		})
	})
}
