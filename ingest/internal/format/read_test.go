package format

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// reading is what a parser made of an input.
type reading struct {
	pairs []string // "u-v", with "*weight" if there is one; a vertex is "id=label"
	ends  [][2]string
	said  string // the description and the notices
	err   error
}

func (r reading) graph() string { return strings.Join(r.pairs, " ") }

func read(t testing.TB, name, text string, o Options) reading {
	t.Helper()
	return readFrom(t, name, strings.NewReader(text), o)
}

func readFrom(t testing.TB, name string, in io.Reader, o Options) (r reading) {
	t.Helper()
	c, err := unpack.Open(in, unpack.Options{Budget: &unpack.Budget{Memory: o.Text.Memory}, Scratch: o.Text.Scratch})
	if err != nil {
		return reading{err: textio.At(name, 0, err)}
	}
	defer c.Close()
	f, err := Open(c, name, o)
	if err != nil {
		return reading{err: err}
	}
	defer f.Close()
	log := edgelog.New("", 1*mem.MiB)
	defer log.Close()
	tally, err := f.Read(context.Background(), 0, 2, Position{}, func(frame *edgelog.Frame, _ Position) error {
		if log.Size() > mem.MiB/2 {
			return errTooMuch
		}
		return log.Append(frame)
	})
	r = reading{said: f.Describe().Text + "\n" + message.Join(append(tally.Warnings(), f.Warnings...), "\n").Text, err: err}
	readers := log.NewReaders(1)
	defer readers.Free()
	for i := range log.Frames() {
		b, err := readers.Read(0, i)
		if err != nil {
			t.Fatal(err)
		}
		b.Spell()
		for j := range b.Pairs() {
			u, v := string(b.Names.At(2*j)), string(b.Names.At(2*j+1))
			r.ends = append(r.ends, [2]string{u, v})
			switch {
			case b.Vertices:
				r.pairs = append(r.pairs, u+"="+v)
			case u == v:
				r.pairs = append(r.pairs, u)
			case o.Weighted:
				r.pairs = append(r.pairs, fmt.Sprintf("%s-%s*%v", u, v, b.Weights[j]))
			default:
				r.pairs = append(r.pairs, u+"-"+v)
			}
		}
	}
	return r
}

var errTooMuch = errors.New("more than a test can hold")

// example is an input with its pairs and a phrase that must be said of it. If
// want is refused, the phrase is in the error.
type example struct {
	text, want, says string
	o                Options
}

const refused = "refused"

func check(t *testing.T, name string, examples []example) {
	t.Helper()
	for _, e := range examples {
		r := read(t, name, e.text, e.o)
		got, said := r.graph(), r.said
		if r.err != nil {
			got, said = refused, r.err.Error()
		}
		if got != e.want || !strings.Contains(said, e.says) {
			t.Errorf("%q\n got %s: %s\nwant %s: %s", e.text, got, said, e.want, e.says)
		}
	}
}

var weighted = Options{Weighted: true}
