package nearest

import (
	"context"
	"errors"
	"slices"

	"github.com/cdbn/cdbn/internal/mem"
)

// groups returns how many passes over all points find exact neighbours.
// A small input is covered by them. Of a large one they take one sample.
func (s *search) groups() int {
	if s.exact() {
		return (s.Len() + s.sample - 1) / s.sample
	}
	return 1
}

func (s *search) exact() bool { return s.Len() <= s.exactUpTo }

func (s *search) sampleRows() []uint32 { return part{}.pick(s.sample, s.Len(), nil) }

func (s *search) group(g int) (rows []uint32) {
	if !s.exact() {
		return s.sampleRows()
	}
	for row := g * s.sample; row < min((g+1)*s.sample, s.Len()); row++ {
		rows = append(rows, uint32(row))
	}
	return rows
}

// searchExactly compares each group with all points. The first pass also checks the values, and notes the zero vectors.
func (s *search) searchExactly(ctx context.Context) error {
	var arena mem.Arena
	defer arena.Free()
	points := newBlock(&arena, s.sample, s.stride)
	if err := s.chooseFactor(s.sampleRows(), points, s.workers[0].buffer); err != nil {
		return err
	}
	if s.Compared == s.groups()*s.chunks() {
		return nil
	}
	phase := "sample"
	if s.exact() {
		phase = "search"
	}
	s.start(phase, s.Compared*chunkRows/s.groups())
	for s.Compared < s.groups()*s.chunks() {
		if err := s.compareGroup(ctx, s.Compared/s.chunks(), points); err != nil {
			return err
		}
	}
	return nil
}

func (s *search) compareGroup(ctx context.Context, g int, points block) error {
	rows := s.group(g)
	// If a value here is not finite, the pass fails at that or at an earlier one.
	err := s.load(rows, points, s.workers[0].buffer)
	if _, notFinite := errors.AsType[*NotFiniteError](err); err != nil && !notFinite {
		return err
	}
	centre := points.row(len(rows) / 2)
	for _, w := range s.workers {
		w.columns.take(points, s.counting[:len(rows)], centre, s.k)
		copy(w.columns.ids, rows)
	}
	compare := func(w *worker, i int) error {
		w.ranks, _ = s.allRows(i, nil, w.ranks[:0])
		for ids := range slices.Chunk(w.ranks, pieceRows) {
			if err := s.load(ids, w.piece, w.buffer); err != nil {
				return err
			}
			s.noteZeros(ids, w.piece)
			w.rows.take(w.piece, s.counting[:len(ids)], centre, 0)
			copy(w.rows.ids, ids)
			w.compare(w.rows, w.columns)
		}
		s.Progress.Add(int64(len(w.ranks) / s.groups()))
		return nil
	}
	into := &s.Sampled
	if s.exact() {
		into = &s.Found
	}
	return s.inStretches(ctx, s.Compared%s.chunks(), s.chunks(), compare, func(end int) error {
		s.Compared = g*s.chunks() + end
		return into.add(s.Dir, s.k, func(put putList) error {
			for i, row := range rows {
				best := s.workers[0].columns.best.of(i)
				for _, w := range s.workers[1:] {
					best.merge(w.columns.best.of(i))
				}
				if err := put(row, best); err != nil {
					return err
				}
			}
			return nil
		})
	})
}

func (s *search) noteZeros(ids []uint32, points block) {
	for i, id := range ids {
		if s.isZero(points.row(i)) {
			s.mu.Lock()
			s.zeros.Add(id)
			s.mu.Unlock()
		}
	}
}

// recall returns the share of the sample's exact neighbours that were found. One as near as the furthest of those counts too.
func (s *search) recall(ctx context.Context) (float64, error) {
	type answer struct {
		row      uint32
		count    int
		furthest float32
	}
	var answers []answer
	var found, wanted int
	err := s.Sampled.merge(ctx, s.Dir, s.k, func(row uint32, l list) error {
		if l = neighbours(row, l, s.zeros); len(l) > 0 {
			answers, wanted = append(answers, answer{row, len(l), l.last().distance()}), wanted+len(l)
		}
		return nil
	})
	if err != nil || wanted == 0 {
		return 1, err
	}
	err = s.Found.merge(ctx, s.Dir, s.k, func(row uint32, l list) error {
		for len(answers) > 0 && answers[0].row < row {
			answers = answers[1:]
		}
		if len(answers) > 0 && answers[0].row == row {
			for _, e := range l[:answers[0].count] {
				if e.distance() <= answers[0].furthest {
					found++
				}
			}
		}
		return nil
	})
	return float64(found) / float64(wanted), err
}
