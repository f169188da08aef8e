package parallel

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

func TestCancellingLeavesAWholePrefixDone(t *testing.T) {
	for workers := 1; workers <= 5; workers++ {
		ctx, cancel := context.WithCancel(t.Context())
		calls := make([]atomic.Int32, 1000)
		done, err := Each(ctx, workers, len(calls), func(_, i int) error {
			if calls[i].Add(1); i == 100 {
				cancel()
			} else if i > 100 {
				<-ctx.Done()
			}
			return nil
		})
		cancel()
		if !errors.Is(err, context.Canceled) {
			t.Fatalf("%d done, %v", done, err)
		}
		for i := range calls {
			if n := calls[i].Load(); n > 1 || (n == 1) != (i < done) {
				t.Fatalf("item %d ran %d times, and %d are said to be done", i, n, done)
			}
		}
	}
}

func TestOrderedConsumesInOrderUpToTheLowestError(t *testing.T) {
	for workers := 1; workers <= 5; workers++ {
		var consumed []int
		held := make([]int, workers)
		_, err := Ordered(t.Context(), workers, 500,
			func(worker, i int) error {
				if held[worker] = i; i%3 == 0 {
					runtime.Gosched()
				}
				if i >= 300 {
					return fmt.Errorf("item %d", i)
				}
				return nil
			},
			func(worker, _ int) error {
				consumed = append(consumed, held[worker])
				return nil
			})
		if err == nil || err.Error() != "item 300" || len(consumed) != 300 || !slices.IsSorted(consumed) {
			t.Errorf("%d workers: %v after %v", workers, err, consumed)
		}
	}
}
