package message

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"strings"
	"testing"
)

// marks spells the marked parts of a message.
func marks(m Message) (words []string) {
	for _, p := range Parts(m) {
		if p.Flag != "" || p.Command != "" {
			words = append(words, p.Command+p.Flag+"="+p.Value)
		}
	}
	return words
}

func TestTheTextIsThatOfSprintf(t *testing.T) {
	pieces := []struct {
		template, plain string
		arg             any
	}{
		{"%d{count}", "%d", -7}, {"%q{name}", "%q", "--force {x} %d"}, {"%.3g", "%.3g", math.Pi}, {"%5s{path}", "%5s", "é"},
		{"%v", "%v", fs.ErrExist}, {"--mem %s{need}", "--mem %s", "2GB"}, {"%%", "%%", nil}, {"--format mtx", "--format mtx", nil},
		{" ", " ", nil}, {", cdbn run ", ", cdbn run ", nil}, {"--", "--", nil}, {"%v{x}", "%v", math.NaN()},
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		var template, plain, joined string
		var args []any
		for range rng.IntN(6) {
			p := pieces[rng.IntN(len(pieces))]
			if template, plain = template+p.template, plain+p.plain; p.arg != nil {
				args = append(args, p.arg)
			}
		}
		m := expand(template, args)
		for _, p := range Parts(m) {
			joined += p.Text
		}
		if want := fmt.Sprintf(plain, args...); m.Text != want || joined != want {
			t.Fatalf("%q gives %q, in parts %q, want %q", template, m.Text, joined, want)
		}
		var back Saved
		text, err := json.Marshal(Saved{m})
		if err = errors.Join(err, json.Unmarshal(text, &back)); err != nil || !reflect.DeepEqual(back.Message, m) {
			t.Fatalf("%#v comes back as %#v: %v", m, back.Message, err)
		}
	}
}

func TestFlagsAreMarkedInTemplatesOnly(t *testing.T) {
	m := Warnf("k", "%s{path} has %s{count}: --weighted reads them, or --format mtx, --source-column 1 --mem %s{need} with cdbn ingest --add FILE",
		"--force.txt", Spelled{"3 rows", 3}, "2GB")
	if got, want := strings.Join(marks(m), " "), "weighted= format=mtx source-column=1 mem=2GB ingest= add=FILE"; got != want {
		t.Errorf("marked %s, want %s", got, want)
	}
	if want := map[string]any{"path": "--force.txt", "count": 3.0, "need": "2GB"}; !reflect.DeepEqual(m.Fields, want) {
		t.Errorf("fields %v", m.Fields)
	}
	if !strings.HasPrefix(m.String(), "warning: --force.txt has 3 rows: ") {
		t.Error(m)
	}
}

func TestAnErrorKeepsItsKindAndMarksHoweverItIsWrapped(t *testing.T) {
	inner := Failf("store-exists", "%s{store} %w: use --force", "g", fs.ErrExist)
	for _, err := range []error{inner, fmt.Errorf("--no: %w!", inner), errors.Join(errors.New("--no"), inner), Errorf("%s: %w", "--no", inner)} {
		m := Of(err, "failure")
		if m.Kind != "store-exists" || m.Text != err.Error() || m.Fields["store"] != "g" || !reflect.DeepEqual(marks(m), []string{"force="}) || !errors.Is(err, fs.ErrExist) {
			t.Errorf("%v gives %#v", err, m)
		}
	}
	_, missing := os.Open(t.TempDir() + "/none")
	if a, b := Of(errors.New("x"), "failure").Kind, Of(Errorf("--init: %w", missing), "failure").Kind; a != "failure" || b != "system" {
		t.Errorf("kinds %q and %q", a, b)
	}
}

func TestAdviceCanBeTakenOut(t *testing.T) {
	m := Noticef("read", "%s (%s)", ": --weighted reads them", Join([]Message{Textf("ignored%s", Advicef(": --weighted reads them")), Textf("see --header")}, "; "))
	if got := Without(m, "weighted"); got.Text != ": --weighted reads them (ignored; see --header)" || got.Kind != "read" {
		t.Errorf("%#v", got)
	}
	if got := Without(m, "header"); got.Text != m.Text {
		t.Error(got)
	}
}

func TestTheSavedTextOfAReleaseIsRead(t *testing.T) {
	var saved []Saved
	if err := json.Unmarshal([]byte(`["read a as b"]`), &saved); err != nil || Textf("%s", saved[0].Message).Text != "read a as b" {
		t.Errorf("%v: %v", saved, err)
	}
}

func TestQuotedFieldsLoseTheirQuotes(t *testing.T) {
	for text, want := range map[string]string{`"a\tb"`: "a\tb", `"long"...`: "long...", `"a..."`: "a...", "3": "3"} {
		if m := Textf("%s{example}", Quoted(text)); m.Text != text || m.Fields["example"] != want {
			t.Errorf("%s gives %+v", text, m)
		}
	}
}
