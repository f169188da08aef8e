package partition

import (
	"io"
	"os"
	"runtime/debug"

	"github.com/cdbn/cdbn/internal/parquet"
	"github.com/cdbn/cdbn/internal/table"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// openTable tells Parquet from text by the file's first bytes. A pipe has to hold text.
func (l *loader) openTable(path string) (*tableFile, error) {
	info, err := os.Stat(path)
	if err != nil || path == "-" || !info.Mode().IsRegular() {
		return l.openTextTable(path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, textio.At(path, 0, err)
	}
	var head [8]byte
	if n, _ := file.ReadAt(head[:], 0); !parquet.Is(head[:n]) {
		_ = file.Close() // only read
		return l.openTextTable(path)
	}
	p := &parquetTable{file: file, budget: unpack.Budget{Memory: l.ledger.budget}}
	f, err := p.open(info.Size())
	if err != nil {
		p.close()
	}
	return f, textio.At(path, 0, err)
}

// parquetTable spells the values of a Parquet file as CSV would have them.
type parquetTable struct {
	file    *os.File
	budget  unpack.Budget
	columns []table.Column
	left    int64 // rows
	values  []table.Value
	cells   [][]byte
}

func (p *parquetTable) open(size int64) (*tableFile, error) {
	file, err := parquet.Open(io.NewSectionReader(p.file, 0, size), &p.budget)
	if err != nil {
		return nil, err
	}
	plain, others := file.Plain()
	f := &tableFile{name: p.file.Name(), format: "Parquet", headings: plain.Names, skipped: others, close: p.close}
	all := make([]int, plain.Width)
	for i := range all {
		all[i] = i
	}
	if p.columns, err = plain.Open(all...); err != nil {
		return nil, err
	}
	p.left, p.values, p.cells = plain.Rows, make([]table.Value, plain.Width), make([][]byte, plain.Width)
	// The sample is about as much as that of a text. Its rows are given again first.
	for held := 0; p.left > 0 && held < textio.HeadBytes; held++ {
		if err := p.read(); err != nil {
			return nil, err
		}
		r := row{cells: textio.Row{Fields: p.cells}.Strings()}
		for _, cell := range r.cells {
			held += len(cell) + 1
		}
		f.sample = append(f.sample, r)
	}
	again := f.sample
	f.next = func() (cells, written [][]byte, err error) {
		if len(again) == 0 {
			return p.cells, p.cells, p.read()
		}
		for i, cell := range again[0].cells {
			p.cells[i] = []byte(cell)
		}
		again = again[1:]
		return p.cells, p.cells, nil
	}
	f.bytes = sampleBytes + p.budget.Most()
	return f, nil
}

// read puts the next row in p.cells.
func (p *parquetTable) read() error {
	if p.left == 0 {
		return io.EOF
	}
	p.left--
	for i, column := range p.columns {
		if err := column.Next(&p.values[i]); err != nil {
			return textio.At(p.file.Name(), 0, err)
		}
		p.cells[i] = p.values[i].ID()
	}
	return nil
}

func (p *parquetTable) close() {
	_, _ = table.Close(p.columns), p.file.Close() // only read, and each page was checked then
	if p.columns, p.values, p.cells = nil, nil, nil; p.budget.Used() {
		debug.FreeOSMemory()
	}
}
