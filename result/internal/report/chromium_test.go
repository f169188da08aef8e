package report

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/cdbn/cdbn/internal/testkit"
)

// browser drives a tab of headless Chromium by its DevTools protocol, over a
// pair of pipes. Clicks and keys are real input, not events made by a script.
type browser struct {
	t       *testing.T
	to      io.Writer
	from    *bufio.Reader
	session string
	calls   int
	loaded  bool

	requests []string // the URLs that the tab asked for
	faults   []string // exceptions, breaches of the policy, and dialogs
}

type object = map[string]any

func findChromium(t *testing.T) string {
	if runtime.GOOS == "windows" {
		t.Skip("Windows passes no extra pipes to a process")
	}
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	testkit.Missing(t, "chromium on PATH")
	return ""
}

func startBrowser(t *testing.T) *browser {
	program := findChromium(t)
	profile, err := os.MkdirTemp("", "cdbn-chromium-")
	testkit.Must(t, err)
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
		"--disable-sync", "--force-prefers-reduced-motion", "--remote-debugging-pipe", "--user-data-dir=" + profile,
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // as root, Chromium does not start without it
	}
	itsInput, to, err := os.Pipe()
	testkit.Must(t, err)
	from, itsOutput, err := os.Pipe()
	testkit.Must(t, err)
	// The limit only keeps a hung browser from outliving the test.
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.ExtraFiles = []*os.File{itsInput, itsOutput}
	testkit.Must(t, cmd.Start())
	itsInput.Close()
	itsOutput.Close()
	t.Cleanup(func() {
		fmt.Fprint(to, `{"id":0,"method":"Browser.close"}`, "\x00")
		_ = cmd.Wait() // how it ends says nothing of the page
		cancel()
		to.Close()
		from.Close()
		os.RemoveAll(profile)
	})

	b := &browser{t: t, to: to, from: bufio.NewReader(from)}
	target := b.call("Target.createTarget", object{"url": "about:blank"})["targetId"]
	b.session, _ = b.call("Target.attachToTarget", object{"targetId": target, "flatten": true})["sessionId"].(string)
	for _, domain := range []string{"Page", "Runtime", "Log", "Network"} {
		b.call(domain+".enable", object{})
	}
	// The blank page's load must not be taken for a later one's.
	b.eval(`new Promise((loaded) => document.readyState === "complete" ? loaded() : addEventListener("load", () => setTimeout(loaded)))`)
	return b
}

// receive reads one message. It returns the result of a call, and nil for an event.
func (b *browser) receive() object {
	b.t.Helper()
	text, err := b.from.ReadBytes(0)
	testkit.Must(b.t, err)
	var message struct {
		Method        string
		Result, Error object
		Params        struct{ Request struct{ URL string } }
	}
	testkit.Must(b.t, json.Unmarshal(text[:len(text)-1], &message))
	switch message.Method {
	case "Page.loadEventFired":
		b.loaded = true
	case "Network.requestWillBeSent":
		b.requests = append(b.requests, message.Params.Request.URL)
	case "Runtime.exceptionThrown", "Log.entryAdded":
		b.faults = append(b.faults, string(text))
	}
	if message.Error != nil || message.Method == "Page.javascriptDialogOpening" {
		b.t.Fatalf("the browser says %s", text)
	}
	return message.Result
}

func (b *browser) call(method string, params object) object {
	b.t.Helper()
	b.calls++
	message := object{"id": b.calls, "method": method, "params": params}
	if b.session != "" {
		message["sessionId"] = b.session
	}
	text, err := json.Marshal(message)
	testkit.Must(b.t, err)
	_, err = b.to.Write(append(text, 0))
	testkit.Must(b.t, err)
	for {
		if result := b.receive(); result != nil {
			return result
		}
	}
}

func (b *browser) resize(width int) {
	b.call("Emulation.setDeviceMetricsOverride", object{"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false})
}

func (b *browser) open(page []byte, fragment string) {
	b.t.Helper()
	path := filepath.Join(b.t.TempDir(), "page.html")
	testkit.Must(b.t, os.WriteFile(path, page, 0o666))
	b.loaded, b.requests, b.faults = false, nil, nil
	b.call("Page.navigate", object{"url": (&url.URL{Scheme: "file", Path: path, Fragment: fragment}).String()})
	for !b.loaded {
		b.receive()
	}
}

func (b *browser) eval(expression string) any {
	b.t.Helper()
	answer := b.call("Runtime.evaluate", object{"expression": expression, "returnByValue": true, "awaitPromise": true})
	if answer["exceptionDetails"] != nil {
		b.t.Fatalf("%s: %v", expression, answer["result"])
	}
	return answer["result"].(object)["value"]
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
	at := b.eval(fmt.Sprintf(`{
		const element = document.querySelector(%q);
		element.scrollIntoView({ block: "center" });
		const box = element.getBoundingClientRect();
		[box.x + box.width / 2, box.y + box.height / 2];
	}`, selector)).([]any)
	for _, kind := range []string{"mousePressed", "mouseReleased"} {
		b.call("Input.dispatchMouseEvent", object{"type": kind, "x": at[0], "y": at[1], "button": "left", "clickCount": 1})
	}
}

func (b *browser) press(keys ...string) {
	for _, key := range keys {
		code := map[string]int{"Backspace": 8, "Tab": 9, "Enter": 13, "ArrowRight": 39}[key]
		b.call("Input.dispatchKeyEvent", object{"type": "keyDown", "key": key, "windowsVirtualKeyCode": code, "text": map[string]string{"Enter": "\r"}[key]})
		b.call("Input.dispatchKeyEvent", object{"type": "keyUp", "key": key, "windowsVirtualKeyCode": code})
	}
}

func (b *browser) search(text string) {
	b.click("#search")
	b.eval("document.activeElement.select()")
	b.press("Backspace")
	b.call("Input.insertText", object{"text": text})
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
	if len(b.requests) != 1 || len(b.faults) > 0 || overflow != 0.0 || unknown != false {
		b.t.Errorf("requests %q, faults %q, overflow %v, unknown numbers %v", b.requests, b.faults, overflow, unknown)
	}
}
