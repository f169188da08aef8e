// Command cdbn finds communities in graphs too big for memory.
package main

import (
	"context"
	"errors"
	"os"
	"reflect"
	"runtime/debug"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/cdbn/cdbn/internal/message"
)

// version is set by the linker in a release build.
var version string

const description = `Find communities in graphs too big for memory.

Examples:

  cdbn ingest com-youtube.txt    make the store com-youtube.cdbn
  cdbn run --mem 2GB             find its communities; repeat it to resume
  cdbn run edges.csv.gz          do both`

type cli struct {
	commonFlags
	Version kong.VersionFlag `help:"Print the version."`

	Ingest   ingestCommand   `cmd:"" help:"Read graph files into a store."`
	Run      runCommand      `cmd:"" help:"Find the communities of a store or a graph file."`
	Update   updateCommand   `cmd:"" help:"Add and remove the edges and nodes of a store."`
	Info     infoCommand     `cmd:"" help:"Show a store's counts, size, least memory and unfinished runs."`
	Check    checkCommand    `cmd:"" help:"Verify every byte of a store, and change nothing."`
	Eval     evalCommand     `cmd:"" help:"Score a result against a ground truth and against its graph."`
	Report   reportCommand   `cmd:"" help:"Show a result as one self-contained HTML page."`
	Export   exportCommand   `cmd:"" help:"Write a result in the format of another tool."`
	Generate generateCommand `cmd:"" help:"Make a benchmark graph and its truth."`

	Completion completionCommand `cmd:"" help:"Print the completion script for bash, zsh or fish."`
	Task       taskCommand       `cmd:"" hidden:"" help:"Do one task of a run with --slurm."`
}

// Exit codes. An interruption exits with 128 + its signal.
const (
	exitFailure = 1
	exitUsage   = 2
)

// usageError is a mistake in the command line, and not in the data.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{message.Errorf(format, args...)} }

func (e usageError) Message() message.Message { return message.Of(e.error, "usage") }

func main() {
	screen := newDisplay(standardError())
	os.Exit(exitCode(screen, execute(onSignals(), screen, os.Args[1:])))
}

func execute(ctx context.Context, screen display, args []string) error {
	var c cli
	parser, err := kong.New(&c, kong.Name("cdbn"), kong.Description(description), signedFloats(), withoutOtherCommands(args),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true, FlagsLast: true, WrapUpperBound: 100}), kong.Vars{"version": "cdbn " + release()})
	if err != nil {
		return err
	}
	if len(args) == 0 {
		parser.Stdout, parser.Exit, args = os.Stderr, func(int) { os.Exit(exitUsage) }, []string{"--help"}
	} else if args[0] == "help" {
		args = append(args[1:], "--help")
	}
	command, err := parser.Parse(args)
	if err != nil {
		return parseFailure(err)
	}
	return command.Run(newSession(ctx, c.commonFlags, screen))
}

// withoutOtherCommands keeps the parser to the command that args begin with, if any, since
// describing them all takes longer than the rest of starting. Completion needs them all.
func withoutOtherCommands(args []string) kong.Option {
	var others []string
	named := false
	for field := range reflect.TypeFor[cli]().Fields() {
		if _, isCommand := field.Tag.Lookup("cmd"); isCommand && len(args) > 0 && args[0] == strings.ToLower(field.Name) {
			named = args[0] != "completion"
		} else if isCommand {
			others = append(others, field.Name)
		}
	}
	if !named {
		return kong.IgnoreFields()
	}
	return kong.IgnoreFields(`^cli\.(` + strings.Join(others, "|") + `)$`)
}

// exitCode prints an error, and returns the exit code for it.
func exitCode(screen display, err error) int {
	if err == nil {
		return 0
	}
	if stop, ok := errors.AsType[interruption](err); ok && onlyInterrupted(err) {
		screen.Say(message.Noticef("interrupted", "interrupted; repeat the command to finish"))
		return 128 + int(stop.signal)
	}
	screen.Say(message.Of(err, "failure"))
	if _, ok := errors.AsType[usageError](err); ok {
		return exitUsage
	}
	return exitFailure
}

// onlyInterrupted is false if something else failed too, such as the checkpoint.
func onlyInterrupted(err error) bool {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		for _, part := range joined.Unwrap() {
			if !onlyInterrupted(part) {
				return false
			}
		}
		return true
	}
	if inner := errors.Unwrap(err); inner != nil {
		return onlyInterrupted(inner)
	}
	return errors.As(err, new(interruption))
}

func release() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "(devel)" && info.Main.Version != "" {
		return info.Main.Version
	}
	return "devel"
}
