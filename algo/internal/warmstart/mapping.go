package warmstart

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

// WriteMapping writes a row for each earlier community, with the community that now
// has most of its nodes. Shared.Labels must hold the final communities.
func (s *Start) WriteMapping(ctx context.Context, w io.Writer) error {
	var arena mem.Arena
	defer arena.Free()
	grouped, ends, err := s.groupByStart(ctx, &arena)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	line, begin := []byte("old\tnew\tshared\told_size\n"), uint32(0)
	if _, err := out.Write(line); err != nil {
		return err
	}
	err = s.eachName(func(old int, name []byte) error {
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
func (s *Start) groupByStart(ctx context.Context, arena *mem.Arena) (grouped, ends []uint32, err error) {
	ends = mem.Make[uint32](arena, s.communities)
	err = s.eachLabel(ctx, func(_ int, old uint32) {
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
	grouped, labels := mem.Make[uint32](arena, int(nodes)), s.Labels()
	return grouped, ends, s.eachLabel(ctx, func(node int, old uint32) {
		if old != partition.Absent {
			grouped[ends[old]] = labels[node]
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
