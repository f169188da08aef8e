package textio

import (
	"encoding/csv"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestLinesOfEveryEnding(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var text strings.Builder
	var want []string
	for text.Len() < 5*HeadBytes {
		line := strings.Repeat("x", 1+rng.IntN(3))
		want = append(want, line)
		text.WriteString(line + []string{"\n", "\r\n", "\r"}[rng.IntN(3)])
	}
	want = append(want, "last")
	var got []string
	lines := must(New(strings.NewReader(text.String()+"last"), "g", Options{})).Lines(10)
	for lines.Next() {
		got = append(got, string(lines.Bytes()))
	}
	if !slices.Equal(got, want) || lines.Err() != nil || lines.Number() != int64(len(want)) {
		t.Errorf("%d lines, want %d: %v", len(got), len(want), lines.Err())
	}
}

type endless byte

func (e endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = byte(e)
	}
	return len(p), nil
}

func TestEndlessLineIsRefused(t *testing.T) {
	lines := must(New(endless('7'), "g", Options{})).Lines(MaxLineBytes)
	if lines.Next() || !strings.Contains(fmt.Sprint(lines.Err()), "g, line 1: the line is longer") {
		t.Error(lines.Err())
	}
}

func TestFieldsReadWhatEncodingCSVWrites(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	pieces := []string{"a", "é", " ", ",", "\"", "\n", "\r", "\t", "#"}
	var text strings.Builder
	rows := make([][]string, 2000)
	for i := range rows {
		rows[i] = make([]string, 2+rng.IntN(2))
		for j := range rows[i] {
			for range rng.IntN(4) {
				rows[i][j] += pieces[rng.IntN(len(pieces))]
			}
		}
	}
	must(0, csv.NewWriter(&text).WriteAll(rows))
	lines := must(New(strings.NewReader(text.String()), "g", Options{})).Lines(MaxLineBytes)
	for _, want := range rows {
		lines.Next()
		got, err := lines.Fields(&Splitter{Sep: Comma, Verbatim: true})
		if fmt.Sprintf("%q", got) != fmt.Sprintf("%q", want) {
			t.Fatalf("line %d: %q, want %q: %v", lines.Number(), got, want, err)
		}
	}
}

func TestSplitsTypedRows(t *testing.T) {
	for _, c := range []struct {
		sep        Separator
		text, want string
	}{
		{Blanks, " a \t b  ", `["a" "b"]`},
		{Blanks, `"a b" c # d`, `["a b" "c"]`},
		{Blanks, `C# "#" #go`, `["C#" "#" "#go"]`},
		{Comma, ` a , "b,c" ,`, `["a" "b,c" ""]`},
		{Comma, `"Weird Al" Yankovic,5" disk`, `["\"Weird Al\" Yankovic" "5\" disk"]`},
		{Tab, "\ta b \tc", `["" "a b" "c"]`},
		{Comma, "\"a,b\n\"c\",d", "[]"},
	} {
		fields, _, _ := (&Splitter{Sep: c.sep, Comments: true}).Split([]byte(c.text))
		if got := fmt.Sprintf("%q", fields); got != c.want {
			t.Errorf("%q: %s, want %s", c.text, got, c.want)
		}
	}
}

func TestWholeNumbers(t *testing.T) {
	for id, want := range map[string]string{
		"0": "0", "-5": "-5", "2.0": "2", "2.": "2", "-0.0": "0", "1e+05": "100000", "0.05e+2": "5", "1.2E7": "12000000",
		"2.601296972838024192e+18": "2601296972838024192", "123456789012345678901": "123456789012345678901",
		"007": "", "+7": "", "-0": "", "7e2": "", "1.5": "", "1.0e-1": "", "1e+999": "", "1.0x": "", "": "", "-": "", ".0": "",
	} {
		if got, ok := AppendWhole(nil, []byte(id)); string(got) != want || ok != (want != "") {
			t.Errorf("%q: %q, want %q", id, got, want)
		}
	}
}

// math/big is the independent answer.
func FuzzNumbers(f *testing.F) {
	for _, id := range []string{"1.50e+1", "-30.0", "18446744073709551615", "18446744073709551616", "184467440737095516150"} {
		f.Add(id)
	}
	f.Fuzz(func(t *testing.T, id string) {
		if whole, ok := AppendWhole(nil, []byte(id)); ok {
			if want, _ := new(big.Rat).SetString(id); want == nil || want.RatString() != string(whole) {
				t.Errorf("%q: %s, want %v", id, whole, want)
			}
		}
		want, _ := new(big.Int).SetString(id, 10)
		if n, ok := Uint([]byte(id)); ok != (want != nil && want.IsUint64() && want.String() == id) || ok && n != want.Uint64() {
			t.Errorf("%q: %d, %v", id, n, ok)
		}
	})
}
