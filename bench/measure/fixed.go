package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/cdbn/cdbn/result"
)

//go:embed spreading.py
var spreadingScript string

// The labels for the job "fixed", by the IDs of the graph's text and by those of its clean files.
const (
	fixedName      = "fixed.tsv"
	fixedCleanName = "fixed-clean.tsv"
)

// writeFixed fixes every hundredth node of the store. Its label is one of ten, and follows its refined community.
// If own is not 0, it fixes that many nodes instead, each to a label of its own.
func (b *bench) writeFixed(own int) error {
	// A run in this process would raise the peak of every command that it starts afterwards.
	run, err := b.cdbn("run", storeName, "-o", resultName, "--seed", "1", "--resolution", "1")
	if err != nil {
		return err
	}
	found, err := result.Open(b.path(resultName), result.Options{})
	if err != nil {
		return err
	}
	write := func(name string, spell func(id string, number int) any) error {
		return b.writeOnce(name, func(w io.Writer) error {
			number := -1
			return found.Each(context.Background(), func(id, label string) error {
				community, err := strconv.Atoi(label)
				number++
				kind, fixed := community%10, number%100 == 0
				if own > 0 {
					kind, fixed = number, int64(number)*int64(own)%run.Nodes < int64(own)
				}
				if fixed && err == nil {
					_, err = fmt.Fprintf(w, "%v\tkind%d\n", spell(id, number), kind)
				}
				return err
			})
		})
	}
	return errors.Join(
		b.remove(fixedName, fixedCleanName),
		write(fixedName, func(id string, _ int) any { return id }),
		write(fixedCleanName, func(_ string, number int) any { return number }))
}
