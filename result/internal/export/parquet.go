package export

import (
	"context"
	"slices"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

const (
	// A row group, which the writer holds whole, ends at this many bytes of values.
	groupBytes = 2 * mem.MiB
	// valueBytes is the most that a value takes besides its text.
	valueBytes = 8
	// writerBytes is the writer's code, pages and row group, with their garbage.
	writerBytes = 13 * mem.MiB
	// footerBytes is what the writer keeps of each finished row group.
	footerBytes = 8 * mem.KiB
)

// texts describes a column of names, to choose its type.
type texts struct {
	bytes               int64
	notInteger, notUTF8 bool
}

func (t *texts) add(text []byte) {
	t.bytes += int64(len(text))
	if _, ok := integer(text); !ok {
		t.notInteger, t.notUTF8 = true, t.notUTF8 || !utf8.Valid(text)
	}
}

func describeIDs(ctx context.Context, g graph.Stored) (ids texts, err error) {
	err = g.EachID(ctx, func(_ uint32, id []byte) error {
		ids.add(id)
		return nil
	})
	return ids, err
}

// integer parses a number only if formatting it gives the same text again, so 007
// stays text.
func integer(text []byte) (int64, bool) {
	if len(text) > 1 && text[0] == '-' {
		n, ok := textio.Uint(text[1:])
		return -int64(n), ok && n > 0 && n <= 1<<63
	}
	n, ok := textio.Uint(text)
	return int64(n), ok && n < 1<<63
}

func (t texts) column() parquet.Node {
	switch {
	case t.notUTF8:
		return parquet.Leaf(parquet.ByteArrayType)
	case t.notInteger:
		return parquet.Encoded(parquet.String(), &parquet.Plain)
	default:
		return parquet.Int(64)
	}
}

func (t texts) value(text []byte) parquet.Value {
	if t.notInteger {
		return parquet.ByteArrayValue(text)
	}
	n, _ := integer(text)
	return parquet.Int64Value(n)
}

// columns is a parquet.Group that keeps its fields in a given order. A plain Group
// sorts them by name.
type columns struct {
	parquet.Group
	fields []parquet.Field
}

func (c columns) Fields() []parquet.Field { return c.fields }

// labelRoom is how many bytes of labels the plan allows for. The plan is made
// before the labels are read.
func labelRoom(nodes int64) int64 { return 10*nodes + 128*groupBytes }

// describeLabels refuses labels so long that the footer would pass the budget.
func (j *job) describeLabels() (labels texts, err error) {
	var label []byte
	excess := -labelRoom(j.Nodes)
	for c, size := range j.Sizes {
		label = j.AppendName(label[:0], uint32(c))
		labels.add(label)
		excess += int64(size) * int64(len(label))
	}
	budget := mem.Budget(j.opts.Memory)
	return labels, mem.Require(budget, budget-j.Spare+excess/groupBytes*footerBytes, "write labels this long")
}

func planParquet(ctx context.Context, g graph.Stored) (plan, error) {
	ids, err := describeIDs(ctx, g)
	groups := (ids.bytes + 2*valueBytes*int64(g.Layout().Nodes()) + labelRoom(int64(g.Layout().Nodes()))) / groupBytes
	return plan{
		write: func(j *job, ctx context.Context) error { return j.parquet(ctx, ids) },
		need:  func(int) int64 { return writerBytes + groups*footerBytes },
	}, err
}

func (j *job) parquet(ctx context.Context, ids texts) error {
	labels, err := j.describeLabels()
	if err != nil {
		return err
	}
	group := parquet.Group{"node": ids.column(), "community": labels.column()}
	fields := group.Fields()
	slices.Reverse(fields)
	options := []parquet.WriterOption{
		parquet.NewSchema("communities", columns{group, fields}), parquet.Compression(&parquet.Snappy),
		parquet.DataPageVersion(1), parquet.PageBufferSize(128 * mem.KiB), parquet.WriteBufferSize(0),
	}
	for name, column := range map[string]texts{"node": ids, "community": labels} {
		if column.notInteger { // the footer would hold the least and greatest name of every row group
			options = append(options, parquet.SkipPageBounds(name), parquet.SkipPageStatistics(name))
		}
	}
	w := &rowGroups{Writer: parquet.NewWriter(j.out, options...), text: make([]byte, 0, batchBytes+2*graph.MaxIDBytes)}

	j.outcome.Rows = j.Nodes
	err = j.EachID(ctx, "write", func(node uint32, id []byte) error {
		start := len(w.text)
		w.text = j.AppendName(append(w.text, id...), j.Of[node])
		return w.add(ids.value(w.text[start:start+len(id)]), labels.value(w.text[start+len(id):]))
	})
	if err == nil {
		err = w.writeBatch()
	}
	if err != nil {
		return err
	}
	return w.Close()
}

const batchRows, batchBytes = 1024, 64 * mem.KiB

// rowGroups hands rows to the writer in batches, and ends row groups by size.
type rowGroups struct {
	*parquet.Writer
	text    []byte // that the batch's values point into
	values  [2][]parquet.Value
	inGroup int
}

func (w *rowGroups) add(node, community parquet.Value) error {
	w.values[0], w.values[1] = append(w.values[0], node.Level(0, 0, 0)), append(w.values[1], community.Level(0, 0, 1))
	if len(w.values[0]) < batchRows && len(w.text) < batchBytes {
		return nil
	}
	return w.writeBatch()
}

func (w *rowGroups) writeBatch() error {
	for i, column := range w.ColumnWriters() {
		if _, err := column.WriteRowValues(w.values[i]); err != nil {
			return err
		}
		w.inGroup += valueBytes * len(w.values[i])
		w.values[i] = w.values[i][:0]
	}
	w.inGroup, w.text = w.inGroup+len(w.text), w.text[:0]
	if w.inGroup < groupBytes {
		return nil
	}
	w.inGroup = 0
	return w.Flush()
}
