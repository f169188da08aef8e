// Package console shows progress and notices on standard error: a bar on a
// terminal, and an occasional plain line anywhere else.
package console

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"
	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/progress"
)

const (
	// barDelay keeps a quick command from flickering.
	barDelay = 200 * time.Millisecond
	// barInterval does the same for a run of short phases.
	barInterval  = 50 * time.Millisecond
	lineInterval = 10 * time.Second
)

// Console is safe for concurrent use.
type Console struct {
	out      io.Writer
	terminal bool

	mu       sync.Mutex
	next     time.Time // nothing is drawn before it
	bar      *progressbar.ProgressBar
	showing  progress.Event
	barStart int64

	first   progress.Event // of the current phase
	started time.Time
}

// New returns a Console that writes to out.
func New(out io.Writer) *Console {
	c := &Console{out: out, next: time.Now().Add(lineInterval)}
	if f, ok := out.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		c.terminal, c.next = true, time.Now().Add(barDelay)
	}
	return c
}

// Progress shows the state of the current phase. An event without a phase
// clears the bar.
func (c *Console) Progress(e progress.Event) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e.Phase != c.first.Phase || e.Detail != c.first.Detail || e.Total != c.first.Total || e.Done < c.first.Done {
		c.first, c.started = e, time.Now()
	}
	switch {
	case e.Phase == "":
		c.clear()
	case time.Now().Before(c.next):
	case c.terminal:
		c.next = time.Now().Add(barInterval)
		c.draw(e)
	default:
		c.next = time.Now().Add(lineInterval)
		fmt.Fprintln(c.out, "cdbn:", describe(e)+amount(e)+timeLeft(e.Done-c.first.Done, e.Total-e.Done, time.Since(c.started)))
	}
}

func describe(e progress.Event) string { return strings.TrimSpace(e.Phase + " " + Printable(e.Detail)) }

func amount(e progress.Event) string {
	switch {
	case e.Total > 0:
		return fmt.Sprintf(": %d%%", 100*e.Done/e.Total)
	case e.Done > 0:
		return ": " + humanize.Comma(e.Done) + " " + e.Unit
	default:
		return ""
	}
}

// timeLeft goes by the pace so far, once there is one.
func timeLeft(done, left int64, took time.Duration) string {
	if done <= 0 || left <= 0 || took < time.Second {
		return ""
	}
	seconds := took.Seconds() * float64(left) / float64(done)
	if seconds < 90 {
		return fmt.Sprintf(", about %.0f s left", max(seconds, 1))
	}
	return fmt.Sprintf(", about %.0f min left", seconds/60)
}

func (c *Console) draw(e progress.Event) {
	if c.bar == nil || e.Phase != c.showing.Phase || e.Detail != c.showing.Detail || e.Total != c.showing.Total {
		c.clear()
		// The bar covers what is left, so that work done before a resume does
		// not count towards the rate.
		c.barStart = e.Done
		c.bar = c.newBar(e)
	}
	c.showing = e
	if done := e.Done - c.barStart; e.Total == 0 || e.Done < e.Total {
		_ = c.bar.Set64(max(done, 0)) // a bar that cannot be drawn is no reason to stop
	}
}

func (c *Console) newBar(e progress.Event) *progressbar.ProgressBar {
	options := []progressbar.Option{
		progressbar.OptionSetWriter(c.out),
		progressbar.OptionSetDescription(describe(e)),
		progressbar.OptionSetWidth(20),
		progressbar.OptionSetSpinnerChangeInterval(0), // else it draws from a goroutine of its own
		progressbar.OptionSetRenderBlankState(true),
	}
	if e.Unit == "bytes" {
		options = append(options, progressbar.OptionShowBytes(true))
	} else if e.Unit != "" {
		options = append(options, progressbar.OptionShowIts(), progressbar.OptionSetItsString(e.Unit))
	}
	left := e.Total - e.Done
	if left <= 0 {
		left = -1 // a spinner
	}
	return progressbar.NewOptions64(left, options...)
}

func (c *Console) clear() {
	if c.bar != nil {
		_ = c.bar.Clear()
		c.bar = nil
	}
}

// Say prints a message as its text.
func (c *Console) Say(m message.Message) { c.Notice(m.String()) }

// Notice prints a text below whatever came before.
func (c *Console) Notice(text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.clear()
	for line := range strings.Lines(text) {
		fmt.Fprintln(c.out, "cdbn:", Printable(strings.TrimSuffix(line, "\n")))
	}
}

// Printable escapes control characters, so that text from a user's file cannot
// act on the terminal.
func Printable(text string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsControl(r) {
			out.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}
