package jsonstream

import (
	"encoding/json"
	"errors"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/cdbn/cdbn/internal/testkit"
)

var limits = Limits{TokenBytes: 200_000, Depth: 20}

// decode builds what encoding/json builds with UseNumber.
func decode(r *Reader) (value any, err error) {
	switch kind, _ := r.Peek(); kind {
	case Array:
		list := []any{}
		err = r.Array(func() error {
			item, err := decode(r)
			list = append(list, item)
			return err
		})
		return list, err
	case Object:
		object := map[string]any{}
		return object, r.Object(func(key []byte) (err error) {
			name := string(key)
			object[name], err = decode(r)
			return err
		})
	default:
		kind, text, err := r.Value()
		return map[Kind]any{Bool: string(text) == "true", Number: json.Number(text), String: string(text)}[kind], err
	}
}

func randomValue(rng *rand.Rand, depth int) any {
	text := func() string {
		pieces := []string{"a", `"`, `\`, "\n", "<", "é", "😀", " ", "\u2028", "\x01", strings.Repeat("x", rng.IntN(300))}
		var s string
		for range rng.IntN(6) {
			s += pieces[rng.IntN(len(pieces))]
		}
		return s
	}
	list, object := []any{}, map[string]any{}
	for range rng.IntN(1 + 3*depth) {
		list = append(list, randomValue(rng, depth-1))
		object[text()] = list[len(list)-1]
	}
	if depth > 0 {
		return []any{list, object}[rng.IntN(2)]
	}
	return []any{nil, true, false, rng.Int64(), -rng.Float64() * 1e-9, text()}[rng.IntN(6)]
}

// The texts are long enough for tokens to lie across the end of the buffer.
func TestAgreesWithTheStandardLibrary(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var text strings.Builder
	for out := json.NewEncoder(&text); text.Len() < 2<<20; {
		out.SetIndent("", strings.Repeat(" ", rng.IntN(2)))
		testkit.Must(t, out.Encode(randomValue(rng, rng.IntN(4))))
	}
	text.WriteString(`["\ud83d\ude00\/\u00e9", "` + strings.Repeat(`\\`, 90_000) + `"] 7`)
	r, standard := NewReader(strings.NewReader(text.String()), limits), json.NewDecoder(strings.NewReader(text.String()))
	for standard.UseNumber(); standard.More(); {
		var want any
		testkit.Must(t, standard.Decode(&want))
		if got, err := decode(r); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("line %d: %v\n got %.200v\nwant %.200v", r.Line, err, got, want)
		}
	}
	if kind, err := r.Peek(); kind != End || err != nil || r.Line != int64(1+strings.Count(text.String(), "\n")) {
		t.Errorf("%v at line %d: %v", kind, r.Line, err)
	}
}

func TestWhatPythonWrites(t *testing.T) {
	got, err := decode(NewReader(strings.NewReader(`[NaN, -Infinity, "\ud83d", "\ud83e!"]`), limits))
	if want := []any{nil, json.Number("-Infinity"), `\ud83d`, `\ud83e!`}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%q, %v", got, err)
	}
}

func TestFaults(t *testing.T) {
	for text, want := range map[string]string{
		`{"a" 1}`: "expected ':'", `[1 2]`: "expected ',' or ']'", `[1,]`: "expected a value", `{"a":1,}`: "expected a key", `[nul]`: "expected a value",
		`["\x"]`: "not an escape", `["\u12"]`: "not an escape", "[\"a\n\"]": "not closed", `[1}`: "expected ',' or ']'",
		strings.Repeat("[", limits.Depth+1):            "nested more than",
		`"` + strings.Repeat("a", limits.TokenBytes+1): "longer than the limit",
		strings.Repeat("1", limits.TokenBytes+1):       "longer than the limit",
	} {
		if err := NewReader(strings.NewReader(text), limits).Skip(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s: %v, want %s", text, err, want)
		}
	}
	const whole = `{"a": [1.5, "b\n", null, {}]}`
	for n := 1; n < len(whole); n++ {
		if err := NewReader(strings.NewReader(whole[:n]), limits).Skip(); !errors.Is(err, ErrCutShort) {
			t.Errorf("%s: %v", whole[:n], err)
		}
	}
}

func FuzzValidTextIsRead(f *testing.F) {
	f.Add(`{"a": [1e5, "\u00e9", null, {}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		err := NewReader(strings.NewReader(text), Limits{TokenBytes: len(text), Depth: len(text)}).Skip()
		if err != nil && utf8.ValidString(text) && json.Valid([]byte(text)) {
			t.Fatal(err)
		}
	})
}
