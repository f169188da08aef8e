// Package complete completes a command line from kong's model of it. The script
// for each shell only passes the words to the program and shows the answer, so
// an installed script stays right when commands and flags change.
package complete

import (
	"cmp"
	"embed"
	"fmt"
	"slices"
	"strings"

	"github.com/alecthomas/kong"
)

//go:embed scripts
var scripts embed.FS

// Script returns the script for bash, zsh or fish.
func Script(shell string) (string, error) {
	text, err := scripts.ReadFile("scripts/cdbn." + shell)
	return strings.ReplaceAll(string(text), "\r\n", "\n"), err
}

// Paths says which paths the shell should offer, in its own way.
type Paths string

// The kinds of paths.
const (
	None    Paths = "none"
	Files   Paths = "files"
	Folders Paths = "folders"
)

// Word is one way to complete a word.
type Word struct{ Text, Help string }

// Answer is what can stand at the cursor. In --flag=value, it is about the value.
type Answer struct {
	Paths Paths
	Words []Word
}

// String spells the answer for the scripts: the paths, then a word a line with
// its help after a tab.
func (a Answer) String() string {
	var text strings.Builder
	fmt.Fprintln(&text, a.Paths)
	for _, w := range a.Words {
		fmt.Fprintf(&text, "%s\t%s\n", w.Text, w.Help)
	}
	return text.String()
}

func (a Answer) startingWith(prefix string) Answer {
	a.Words = slices.DeleteFunc(a.Words, func(w Word) bool { return !strings.HasPrefix(w.Text, prefix) })
	return a
}

// position is what the words before the cursor have settled.
type position struct {
	command   *kong.Node
	arguments int
	flag      *kong.Flag // that waits for its value
	literal   bool       // after --
}

// Line completes the last of words, which are those after the program's name.
func Line(app *kong.Node, words []string) Answer {
	at := position{command: app}
	for _, word := range words[:len(words)-1] {
		at.pass(word)
	}
	word := words[len(words)-1]
	if at.flag != nil {
		return valuesOf(at.flag.Value).startingWith(word)
	}
	if at.literal || !strings.HasPrefix(word, "-") {
		return at.nextArgument().startingWith(word)
	}
	if name, value, joined := strings.Cut(word, "="); joined {
		if flag := at.find(name); flag != nil {
			return valuesOf(flag.Value).startingWith(value)
		}
	}
	return at.flags().startingWith(word)
}

func (at *position) pass(word string) {
	switch {
	case at.flag != nil:
		at.flag = nil
	case word == "--" && !at.literal:
		at.literal = true
	case len(word) > 1 && word[0] == '-' && !at.literal:
		if flag := at.find(word); flag != nil && !flag.IsBool() {
			at.flag = flag
		}
	default:
		if i := slices.IndexFunc(at.command.Children, func(c *kong.Node) bool { return c.Name == word }); i >= 0 {
			at.command = at.command.Children[i]
		} else if at.command.Leaf() {
			at.arguments++
		}
	}
}

func (at *position) find(word string) *kong.Flag {
	for _, flag := range slices.Concat(at.command.AllFlags(false)...) {
		if word == "--"+flag.Name || flag.Short != 0 && word == "-"+string(flag.Short) {
			return flag
		}
	}
	return nil
}

func (at *position) flags() Answer {
	a := Answer{Paths: None}
	for _, flag := range slices.Concat(at.command.AllFlags(true)...) {
		a.Words = append(a.Words, Word{"--" + flag.Name, flag.Help})
	}
	return a
}

func (at *position) nextArgument() Answer {
	if !at.command.Leaf() {
		a := Answer{Paths: None}
		for _, child := range at.command.Children {
			if !child.Hidden {
				a.Words = append(a.Words, Word{child.Name, child.Help})
			}
		}
		return a
	}
	for i, argument := range at.command.Positional {
		if i == at.arguments || argument.IsSlice() {
			return valuesOf(argument)
		}
	}
	return at.flags()
}

// valuesOf goes by what help shows: a flag whose placeholder is FILE or DIR
// takes a path, and so does any argument without a list of values. A flag that
// checks its own values may list them in a suggest tag.
func valuesOf(v *kong.Value) Answer {
	a := Answer{Paths: None}
	switch {
	case v.Enum != "" || v.Tag.Has("suggest"):
		for value := range strings.SplitSeq(cmp.Or(v.Enum, v.Tag.Get("suggest")), ",") {
			if value != "" {
				a.Words = append(a.Words, Word{Text: value})
			}
		}
	case v.Flag == nil && v.Name == "store", v.Flag != nil && v.Flag.PlaceHolder == "DIR":
		a.Paths = Folders
	case v.Flag == nil, v.Flag.PlaceHolder == "FILE":
		a.Paths = Files
	}
	return a
}
