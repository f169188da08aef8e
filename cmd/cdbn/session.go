package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/cdbn/cdbn/cmd/cdbn/internal/console"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/store"
)

const storeExt = ".cdbn"

// commonFlags are the flags of every command.
type commonFlags struct {
	Mem     size `placeholder:"SIZE" help:"Ceiling on resident memory, such as 2GB or 512MiB (default: half of what is available)."`
	Threads int  `placeholder:"N" help:"Most threads to use (default: one for each CPU)."`
	JSON    bool `help:"Print the outcome as one JSON object."`
	Quiet   bool `short:"q" help:"Print no progress, notices or summary."`
}

func (f commonFlags) Validate() error {
	if f.Threads < 0 {
		return message.Errorf("--threads cannot be negative")
	}
	return nil
}

// size is a flag's number of bytes.
type size int64

func (s *size) UnmarshalText(text []byte) error {
	bytes, err := mem.Parse(string(text))
	*s = size(bytes)
	return err
}

// display shows progress and notices. Outside tests it is a console.Console.
type display interface {
	Progress(progress.Event)
	Say(message.Message)
}

// session holds what every command needs: the common flags, the context and the
// console.
type session struct {
	commonFlags
	ctx      context.Context
	screen   display
	began    time.Time
	budget   int64     // --mem, or its default
	threads  int       // --threads, or its default
	summary  io.Writer // standard output, unless a result goes there
	warnings []message.Message
}

// limitCPUs stops the Go runtime from using more CPUs than the threads need. Each CPU
// that it may use costs memory, even while it is idle.
func limitCPUs(threads int) {
	if most := max(threads, mem.FreeCPUs); most < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(most)
	}
}

func newSession(ctx context.Context, flags commonFlags, screen display) *session {
	if flags.Threads > 0 {
		limitCPUs(flags.Threads)
	}
	return &session{
		commonFlags: flags, ctx: ctx, screen: screen, began: time.Now(), summary: os.Stdout, warnings: []message.Message{},
		budget: mem.Budget(int64(flags.Mem)), threads: parallel.Threads(flags.Threads),
	}
}

func (s *session) progress(e progress.Event) {
	if !s.Quiet {
		s.screen.Progress(e)
	}
}

func (s *session) say(m message.Message) {
	if m.Warning {
		s.warnings = append(s.warnings, m)
	}
	if !s.Quiet {
		s.screen.Say(m)
	}
}

func (s *session) noticef(kind, format string, args ...any) {
	s.say(message.Noticef(kind, format, args...))
}

func (s *session) seconds() float64 { return time.Since(s.began).Seconds() }

// row is one line of a summary.
type row struct{ name, value string }

// conclude prints a command's outcome. With --json it prints value. Otherwise it
// prints the rows, unless --quiet is set.
func (s *session) conclude(value any, rows ...row) error {
	if s.Quiet && !s.JSON {
		return nil
	}
	return s.show(value, rows...)
}

// show is like conclude, but also prints under --quiet. It is for a command that is
// run only for what it prints.
func (s *session) show(value any, rows ...row) error {
	s.screen.Progress(progress.Event{})
	if s.JSON {
		return printJSON(os.Stdout, value, s.warnings)
	}
	table := tabwriter.NewWriter(s.summary, 0, 0, 2, ' ', 0)
	for _, r := range rows {
		fmt.Fprintf(table, "%s\t%s\n", r.name, console.Printable(r.value))
	}
	return table.Flush()
}

func commas[T int | int64](n T) string { return humanize.Comma(int64(n)) }

// storesHere lists the stores in the current folder.
func storesHere() (dirs []string) {
	entries, _ := os.ReadDir(".") // a folder that cannot be listed counts as empty
	for _, entry := range entries {
		if info, err := os.Stat(entry.Name()); err == nil && info.IsDir() && strings.HasSuffix(entry.Name(), storeExt) {
			dirs = append(dirs, entry.Name())
		} else if name, ok := strings.CutSuffix(entry.Name(), storeExt+graph.UpdateEnding); ok && isMovedAside(name+storeExt) {
			dirs = append(dirs, name+storeExt)
		}
	}
	return dirs
}

// isMovedAside reports whether a store is in the folder of a killed update, from where opening it puts it back.
func isMovedAside(dir string) bool {
	_, inPlace := os.Lstat(dir)
	_, aside := os.Stat(filepath.Join(dir+graph.UpdateEnding, graph.PreviousStore))
	return inPlace != nil && aside == nil
}

// workFlags are the flags of the commands that use checkpoints and counts.
type workFlags struct {
	WorkDir string `env:"CDBN_WORK_DIR" placeholder:"DIR" help:"Keep checkpoints and missing counts in this folder (default: in the store, or in your cache folder if that is read-only)."`
}

// findStore returns dir or, if that is empty, the only store in the current folder.
// advice says how to choose among several.
func findStore(dir string, advice message.Message) (string, error) {
	if dir != "" {
		return dir, nil
	}
	switch dirs := storesHere(); len(dirs) {
	case 0:
		return "", message.Errorf("there is no *" + storeExt + " store in this folder: make one with cdbn ingest FILE, or name one")
	case 1:
		return dirs[0], nil
	default:
		return "", usagef("there are %d stores in this folder, so %s: %s", len(dirs), advice, strings.Join(dirs, ", "))
	}
}

// openStore opens the store that findStore gives.
func (f workFlags) openStore(dir string) (*store.Store, error) {
	dir, err := findStore(dir, message.Textf("name one"))
	if err != nil {
		return nil, err
	}
	return store.OpenWith(dir, store.Options{WorkDir: f.WorkDir})
}

// openStore opens a store for a command that only reads its graph.
func openStore(dir string) (*store.Store, error) { return workFlags{}.openStore(dir) }

// openFlaggedStore is openStore for a command whose argument is a result.
func openFlaggedStore(dir string) (*store.Store, error) {
	dir, err := findStore(dir, message.Textf("name one with --store"))
	if err != nil {
		return nil, err
	}
	return openStore(dir)
}
