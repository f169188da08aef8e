package console

import (
	"strings"
	"testing"
	"time"

	"github.com/cdbn/cdbn/internal/progress"
)

func TestPlainOutputIsSparseAndHasNoControlCharacters(t *testing.T) {
	var out strings.Builder
	c := New(&out)
	event := progress.Event{Phase: "propagate", Detail: "round 2", Done: 1, Total: 4}
	c.Progress(event)
	c.next = time.Time{}
	c.Progress(event)
	c.Progress(event)
	c.Notice("node \x1b[2Jé\nsecond line")
	if want := "cdbn: propagate round 2: 25%\ncdbn: node \\x1b[2Jé\ncdbn: second line\n"; out.String() != want {
		t.Errorf("got %q, want %q", &out, want)
	}
}
