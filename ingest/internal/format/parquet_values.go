package format

import (
	"encoding/hex"
	"errors"
	"io"
	"math"
	"math/big"
	"strconv"
	"unicode/utf8"

	"github.com/google/uuid"
	"github.com/parquet-go/parquet-go"
	layout "github.com/parquet-go/parquet-go/format"

	"github.com/cdbn/cdbn/internal/textio"
)

// valueCursor reads one column of a row group, value by value.
type valueCursor struct {
	// The current value is number if plain is set.
	plain  bool
	number uint64

	unsigned, uuid, decimal, utf8 bool
	scale                         int

	pages   parquet.Pages
	page    parquet.Page
	reader  parquet.ValueReader
	values  []parquet.Value // from the current one onwards
	store   [256]parquet.Value
	spelled []byte
}

func newValueCursor(t parquet.Type, pages parquet.Pages) *valueCursor {
	c := &valueCursor{pages: pages}
	if logical := t.LogicalType(); logical != nil {
		switch kind := logical.Value.(type) {
		case *layout.IntType:
			c.unsigned = !kind.IsSigned
		case *layout.DecimalType:
			c.decimal, c.scale = true, min(max(int(kind.Scale), 0), 100)
		case *layout.UUIDType:
			c.uuid = true
		case *layout.StringType:
			c.utf8 = true
		}
	}
	return c
}

func (c *valueCursor) close() {
	parquet.Release(c.page)
	_ = c.pages.Close() // only read
}

func (c *valueCursor) next() error {
	if len(c.values) > 0 {
		c.values = c.values[1:]
	}
	for len(c.values) == 0 {
		if err := c.load(); err != nil {
			return err
		}
	}
	v := &c.values[0]
	switch kind := v.Kind(); {
	case c.decimal || v.IsNull():
		c.plain = false
	case kind == parquet.Int32:
		c.plain, c.number = c.unsigned || v.Int32() >= 0, uint64(v.Uint32())
	case kind == parquet.Int64:
		c.plain, c.number = c.unsigned || v.Int64() >= 0, v.Uint64()
	}
	return nil
}

func (c *valueCursor) load() (err error) {
	if c.reader == nil {
		parquet.Release(c.page)
		if c.page, err = c.pages.ReadPage(); errors.Is(err, io.EOF) {
			return errors.New("a column has too few values")
		} else if err != nil {
			return err
		}
		c.reader = c.page.Values()
	}
	n, err := c.reader.ReadValues(c.store[:])
	if c.values = c.store[:n]; errors.Is(err, io.EOF) || n == 0 && err == nil {
		c.reader, err = nil, nil
	}
	return err
}

// text spells the current value as an ID, valid until the next call. It is
// empty for a null, and for the NaN that pandas puts in a null's place.
func (c *valueCursor) text() []byte {
	v, dst := &c.values[0], c.spelled[:0]
	switch kind := v.Kind(); {
	case v.IsNull():
	case c.plain:
		dst = strconv.AppendUint(dst, c.number, 10)
	case c.decimal:
		dst = append(dst, c.decimalText(v)...)
	case kind == parquet.Int32:
		dst = strconv.AppendInt(dst, int64(v.Int32()), 10)
	case kind == parquet.Int64:
		dst = strconv.AppendInt(dst, v.Int64(), 10)
	case kind == parquet.Float || kind == parquet.Double:
		if x, size := floatOf(v); !math.IsNaN(x) {
			dst = strconv.AppendFloat(dst, x, 'f', -1, size)
		}
	case c.uuid && len(v.ByteArray()) == len(uuid.Nil):
		dst = append(dst, uuid.UUID(v.ByteArray()).String()...)
	case kind == parquet.ByteArray && utf8.Valid(v.ByteArray()):
		return v.ByteArray()
	case c.utf8:
		dst = textio.AppendWindows1252(dst, v.ByteArray())
	default:
		dst = hex.AppendEncode(dst, v.ByteArray())
	}
	c.spelled = dst
	return dst
}

func floatOf(v *parquet.Value) (x float64, size int) {
	if v.Kind() == parquet.Float {
		return float64(v.Float()), 32
	}
	return v.Double(), 64
}

func (c *valueCursor) decimalText(v *parquet.Value) string {
	n := new(big.Int)
	if v.Kind() == parquet.Int32 {
		n.SetInt64(int64(v.Int32()))
	} else if v.Kind() == parquet.Int64 {
		n.SetInt64(v.Int64())
	} else if raw := v.ByteArray(); len(raw) > 0 && n.SetBytes(raw).Bit(8*len(raw)-1) == 1 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw)))) // two's complement
	}
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(c.scale)), nil)
	return new(big.Rat).SetFrac(n, unit).FloatString(c.scale)
}

func (c *valueCursor) weight() (float64, error) {
	if c.plain {
		return float64(c.number), nil
	}
	if v := &c.values[0]; v.Kind() == parquet.Float || v.Kind() == parquet.Double {
		x, _ := floatOf(v)
		return checkWeight(x)
	}
	return parseWeight(c.text())
}
