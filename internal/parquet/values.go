package parquet

import (
	"encoding/binary"
	"encoding/hex"
	"math/big"
	"strconv"
	"unicode/utf8"

	"github.com/google/uuid"
	"github.com/parquet-go/parquet-go"
	layout "github.com/parquet-go/parquet-go/format"

	"github.com/cdbn/cdbn/internal/table"
	"github.com/cdbn/cdbn/internal/textio"
)

// meaning is what a column's logical type says about its stored values.
type meaning struct {
	unsigned, uuid, decimal, text, half bool
	scale                               int // of a decimal
}

func meaningOf(t parquet.Type, half bool) meaning {
	m := meaning{half: half}
	if logical := t.LogicalType(); logical != nil {
		switch kind := logical.Value.(type) {
		case *layout.IntType:
			m.unsigned = !kind.IsSigned
		case *layout.DecimalType:
			m.decimal, m.scale = true, min(max(int(kind.Scale), 0), 100)
		case *layout.UUIDType:
			m.uuid = true
		case *layout.StringType:
			m.text = true
		}
	}
	return m
}

func (m *meaning) convert(v *table.Value, stored *parquet.Value) {
	switch kind := stored.Kind(); {
	case m.decimal:
		v.SetText(table.Text, append(v.Scratch(), m.decimalText(stored)...))
	case kind == parquet.Boolean:
		v.SetText(table.Text, strconv.AppendBool(v.Scratch(), stored.Boolean()))
	case kind == parquet.Int32 && m.unsigned:
		v.SetNatural(uint64(stored.Uint32()))
	case kind == parquet.Int32:
		v.SetInt(int64(stored.Int32()))
	case kind == parquet.Int64 && m.unsigned:
		v.SetNatural(stored.Uint64())
	case kind == parquet.Int64:
		v.SetInt(stored.Int64())
	case kind == parquet.Float:
		v.SetReal(float64(stored.Float()), 32)
	case kind == parquet.Double:
		v.SetReal(stored.Double(), 64)
	default:
		m.convertBytes(v, stored.ByteArray(), kind == parquet.ByteArray)
	}
}

func (m *meaning) convertBytes(v *table.Value, stored []byte, anyLength bool) {
	switch {
	case m.half && len(stored) == 2:
		v.SetHalf(binary.LittleEndian.Uint16(stored))
	case m.uuid && len(stored) == len(uuid.Nil):
		v.SetText(table.Text, append(v.Scratch(), uuid.UUID(stored).String()...))
	case anyLength && utf8.Valid(stored):
		v.Kind, v.Text = table.Text, stored
	case m.text:
		v.SetText(table.Text, textio.AppendWindows1252(v.Scratch(), stored))
	default:
		v.SetText(table.Binary, hex.AppendEncode(v.Scratch(), stored))
	}
}

func (m *meaning) decimalText(v *parquet.Value) string {
	n := new(big.Int)
	if v.Kind() == parquet.Int32 {
		n.SetInt64(int64(v.Int32()))
	} else if v.Kind() == parquet.Int64 {
		n.SetInt64(v.Int64())
	} else if raw := v.ByteArray(); len(raw) > 0 && n.SetBytes(raw).Bit(8*len(raw)-1) == 1 {
		n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw)))) // two's complement
	}
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(m.scale)), nil)
	return new(big.Rat).SetFrac(n, unit).FloatString(m.scale)
}
