package algo

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/resultfile"
)

// mappingBytes is the memory for each node while the mapping is written: the
// result, a copy of it sorted by earlier community, and where those end.
const mappingBytes = 12

// WriteMapping writes what became of each community of Options.Init, largest
// first: a header, then a tab-separated row with its name there (old), the
// community that now has most of its nodes (new), how many that is (shared), and
// how many the graph has in all (old_size). Ties go to the lower number.
func (r *Result) WriteMapping(ctx context.Context, w io.Writer) error {
	if r.start == nil {
		return errors.New("there is no mapping, since the run did not start from an earlier result")
	}
	var arena mem.Arena
	defer arena.Free()
	grouped, ends, err := r.groupByStart(ctx, &arena)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	line, begin := []byte("old\tnew\tshared\told_size\n"), uint32(0)
	if _, err := out.Write(line); err != nil {
		return err
	}
	err = r.start.eachName(func(old int, name []byte) error {
		members := grouped[begin:ends[old]]
		heir, shared := commonest(members)
		line, begin = fmt.Appendf(resultfile.AppendID(line[:0], name), "\t%d\t%d\t%d\n", heir, shared, len(members)), ends[old]
		_, err := out.Write(line)
		return errors.Join(err, context.Cause(ctx))
	})
	if err != nil {
		return err
	}
	return out.Flush()
}

// groupByStart returns the nodes' communities in order of their earlier ones, and
// where each of those ends.
func (r *Result) groupByStart(ctx context.Context, arena *mem.Arena) (grouped, ends []uint32, err error) {
	ends = mem.Make[uint32](arena, r.start.communities)
	err = r.start.eachLabel(ctx, func(_ int, old uint32) {
		if old != partition.Absent {
			ends[old]++
		}
	})
	if err != nil {
		return nil, nil, err
	}
	nodes := uint32(0)
	for old, size := range ends {
		ends[old], nodes = nodes, nodes+size
	}
	grouped = mem.Make[uint32](arena, int(nodes))
	return grouped, ends, r.start.eachLabel(ctx, func(node int, old uint32) {
		if old != partition.Absent {
			grouped[ends[old]] = r.community[node]
			ends[old]++
		}
	})
}

// commonest sorts values, and returns the lowest of those that occur most.
func commonest(values []uint32) (value uint32, times int) {
	slices.Sort(values)
	for i, v := range values {
		if i >= times && values[i-times] == v {
			value, times = v, times+1
		}
	}
	return value, times
}
