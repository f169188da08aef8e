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
	if s.KeepNumbers {
		return s.writeChanges(ctx, w)
	}
	var arena mem.Arena
	defer arena.Free()
	grouped, ends, err := s.groupByStart(ctx, s.columns[0], s.Labels(), &arena)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	line, begin := []byte("old\tnew\tshared\told_size\n"), uint32(0)
	if _, err := out.Write(line); err != nil {
		return err
	}
	err = s.eachName(s.columns[0], func(old int, name []byte) error {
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
func (s *Start) groupByStart(ctx context.Context, c *column, labels []uint32, arena *mem.Arena) (grouped, ends []uint32, err error) {
	ends = mem.Make[uint32](arena, c.communities)
	err = s.eachLabel(ctx, c, func(_ int, old uint32) {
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
	return grouped, ends, s.eachLabel(ctx, c, func(node int, old uint32) {
		if old != partition.Absent {
			grouped[ends[old]] = labels[node]
			ends[old]++
		}
	})
}

// writeChanges writes the rows that Renumber has left.
func (s *Start) writeChanges(ctx context.Context, w io.Writer) error {
	var buffer mem.Buffer[byte]
	defer buffer.Free()
	for _, place := range s.changes {
		rows, err := s.text.Get(place, buffer.Take)
		if err == nil {
			_, err = w.Write(rows)
		}
		if err = errors.Join(err, context.Cause(ctx)); err != nil {
			return err
		}
	}
	return nil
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
