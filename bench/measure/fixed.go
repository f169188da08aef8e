package main

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/store"
)

//go:embed spreading.py
var spreadingScript string

// The labels for the job "fixed", by the IDs of the graph's text and by those of its clean files.
const (
	fixedName      = "fixed.tsv"
	fixedCleanName = "fixed-clean.tsv"
)

// writeFixed fixes every hundredth node of the store. Its label is one of ten, and follows its refined community.
func (b *bench) writeFixed() error {
	s, err := store.Open(b.path(storeName))
	if err != nil {
		return err
	}
	defer s.Close()
	found, err := algo.Run(context.Background(), s, algo.Options{Seed: 1, Resolution: 1})
	if err != nil {
		return err
	}
	defer found.Close()
	write := func(name string, spell func(id string, number int) any) error {
		return b.writeOnce(name, func(w io.Writer) error {
			number := -1
			return found.Each(context.Background(), func(id string, community int) (err error) {
				if number++; number%100 == 0 {
					_, err = fmt.Fprintf(w, "%v\tkind%d\n", spell(id, number), community%10)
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
