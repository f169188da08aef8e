package testkit

import (
	"context"
	"errors"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/store"
)

// Store writes g as a store in a temporary folder, and opens it until the test ends.
func Store(t testing.TB, g *Graph, spec graph.Spec) *store.Store {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "graph.cdbn")
	Must(t, Write(t.Context(), dir, g, spec, len(g.Rows)))
	return Open(t, dir)
}

// Open opens a store until the test ends.
func Open(t testing.TB, dir string) *store.Store {
	t.Helper()
	s, err := store.Open(dir)
	Must(t, err)
	t.Cleanup(func() { Must(t, s.Close()) })
	return s
}

// Write writes g as a store at dir, batch rows at a time. It carries on from an
// earlier call that failed.
func Write(ctx context.Context, dir string, g *Graph, spec graph.Spec, batch int) (err error) {
	spec.Weighted = g.Weights != nil
	w, err := store.NewWriter(ctx, dir+".partial", spec)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, w.Close()) }()
	if !w.HasIDs() {
		if err := writeIDs(w, g.IDs); err != nil {
			return err
		}
	}
	for lo := int(w.Next()); lo < len(g.Rows); lo += batch {
		rows := &graph.Block{First: uint32(lo), Offsets: []uint32{0}}
		for u := lo; u < min(lo+batch, len(g.Rows)); u++ {
			rows.Targets = append(rows.Targets, g.Rows[u]...)
			rows.Offsets = append(rows.Offsets, uint32(len(rows.Targets)))
			if spec.Weighted {
				rows.Weights = append(rows.Weights, g.Weights[u]...)
			}
		}
		if err := w.AddRows(ctx, rows); err != nil {
			return err
		}
	}
	_, err = w.Publish(dir, graph.Origin{}, false)
	return err
}

func writeIDs(w graph.Writer, ids []string) error {
	var numbers []uint64
	for _, id := range ids {
		number, err := strconv.ParseUint(id, 10, 64)
		if err != nil || strconv.FormatUint(number, 10) != id {
			return w.WriteNames(func(add func([]byte) error) error {
				return each(ids, func(id string) error { return add([]byte(id)) })
			})
		}
		numbers = append(numbers, number)
	}
	return w.WriteInts(func(add func(uint64) error) error { return each(numbers, add) })
}

func each[T any](items []T, fn func(T) error) error {
	for _, item := range items {
		if err := fn(item); err != nil {
			return err
		}
	}
	return nil
}
