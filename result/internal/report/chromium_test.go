package report

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	cdppage "github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/cdbn/cdbn/internal/testkit"
)

// browser is a tab of headless Chromium. Its clicks and keys are real input, not
// events made by a script.
type browser struct {
	t   *testing.T
	tab context.Context

	mu   sync.Mutex
	seen activity
}

// activity is what the tab has done since it opened its page.
type activity struct {
	requests []string // URLs
	faults   []string // exceptions, and breaches of the content security policy
}

func findChromium(t *testing.T) string {
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	testkit.Missing(t, "chromium on PATH")
	return ""
}

func startBrowser(t *testing.T) *browser {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(findChromium(t)), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("force-prefers-reduced-motion", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0)) // as root, Chromium does not start with its sandbox
	// The limit only keeps a hung browser from outliving the test.
	ctx, stop := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(stop)
	ctx, closeBrowser := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(closeBrowser)
	tab, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)

	b := &browser{t: t, tab: tab}
	testkit.Must(t, chromedp.Listen(tab, func(event any) {
		b.mu.Lock()
		defer b.mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			b.seen.requests = append(b.seen.requests, e.Request.URL)
		case *runtime.EventExceptionThrown:
			b.seen.faults = append(b.seen.faults, e.ExceptionDetails.Exception.Description)
		case *log.EventEntryAdded:
			b.seen.faults = append(b.seen.faults, e.Entry.Text)
		case *cdppage.EventJavascriptDialogOpening:
			t.Errorf("the page opened a dialog: %s", e.Message)
			stop() // it would wait for an answer
		}
	}))
	return b
}

// takeActivity returns the activity so far, and starts a new record.
func (b *browser) takeActivity() (seen activity) {
	b.eval("0") // earlier events arrive before this answer does
	b.mu.Lock()
	defer b.mu.Unlock()
	seen, b.seen = b.seen, activity{}
	return seen
}

func (b *browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	testkit.Must(b.t, chromedp.Do(b.tab, actions...))
}

func (b *browser) resize(width int64) { b.do(chromedp.EmulateViewport(width, 800)) }

func (b *browser) open(html []byte, fragment string) {
	b.t.Helper()
	path := filepath.Join(b.t.TempDir(), "page.html")
	testkit.Must(b.t, os.WriteFile(path, html, 0o666))
	b.takeActivity()
	b.do(chromedp.Navigate((&url.URL{Scheme: "file", Path: path, Fragment: fragment}).String()))
}

func (b *browser) eval(expression string) any {
	b.t.Helper()
	value, err := chromedp.Run(b.tab, chromedp.Evaluate[any](expression, chromedp.EvalAwaitPromise))
	testkit.Must(b.t, err)
	return value
}

// texts returns the text of each element that a selector finds, with | between them.
func (b *browser) texts(selector string) string {
	b.t.Helper()
	return b.eval(fmt.Sprintf("[...document.querySelectorAll(%q)].map((e) => e.textContent).join('|')", selector)).(string)
}

func (b *browser) count(selector string) int {
	b.t.Helper()
	return int(b.eval(fmt.Sprintf("document.querySelectorAll(%q).length", selector)).(float64))
}

func (b *browser) click(selector string) {
	b.t.Helper()
	if b.count(selector) == 0 {
		b.t.Fatalf("there is no %s to click", selector) // chromedp would wait for one
	}
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

// press types text, and the keys of package kb.
func (b *browser) press(keys ...string) { b.do(chromedp.KeyEvent(strings.Join(keys, ""))) }

func (b *browser) search(text string) {
	b.click("#search")
	b.eval("document.activeElement.select()")
	b.press(kb.Backspace, text)
}

func (b *browser) expect(selector, want string) {
	b.t.Helper()
	if got := b.texts(selector); got != want {
		b.t.Errorf("%s has %q, want %q", selector, got, want)
	}
}

func (b *browser) expectWithin(selector, want string) {
	b.t.Helper()
	if got := b.texts(selector); !strings.Contains(got, want) {
		b.t.Errorf("%s has %q, want %q in it", selector, got, want)
	}
}

// expectSound checks what holds of every page: it asked for nothing, raised no
// error, drew nothing at an unknown place, and fits its window.
func (b *browser) expectSound() {
	b.t.Helper()
	overflow := b.eval("document.documentElement.scrollWidth - document.documentElement.clientWidth")
	unknown := b.eval(`/NaN|Infinity|undefined/.test(document.querySelector("main").innerHTML)`)
	if seen := b.takeActivity(); len(seen.requests) != 1 || len(seen.faults) > 0 || overflow != 0.0 || unknown != false {
		b.t.Errorf("requests %q, faults %q, overflow %v, unknown numbers %v", seen.requests, seen.faults, overflow, unknown)
	}
}
