package console

import (
	"strings"
	"testing"
	"time"

	"github.com/cdbn/cdbn/internal/progress"
)

func TestTimeLeftGoesByThePaceSinceAResume(t *testing.T) {
	var out strings.Builder
	c := New(&out)
	c.Progress(progress.Event{Phase: "search", Done: 50, Total: 100})
	c.next, c.started = time.Time{}, time.Now().Add(-10*time.Minute)
	c.Progress(progress.Event{Phase: "search", Done: 60, Total: 100})
	if want := "cdbn: search: 60%, about 40 min left\n"; out.String() != want {
		t.Errorf("got %q, want %q", &out, want)
	}
}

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
