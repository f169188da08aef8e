package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"github.com/alecthomas/kong"

	"github.com/cdbn/cdbn/cmd/cdbn/internal/console"
	"github.com/cdbn/cdbn/internal/message"
)

// printJSON prints an outcome, which is an object with some keys, and adds the key warnings to it.
func printJSON(w io.Writer, outcome any, warnings []message.Message) error {
	var text, indented bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(outcome); err != nil {
		return err
	}
	text.Truncate(text.Len() - len("}\n"))
	text.WriteString(`,"warnings":`)
	if err := encoder.Encode(warnings); err != nil {
		return err
	}
	text.WriteString("}\n")
	if err := json.Indent(&indented, text.Bytes(), "", "  "); err != nil {
		return err
	}
	_, err := indented.WriteTo(w)
	return err
}

// newDisplay returns the display that the environment asks for.
func newDisplay(out io.Writer) display {
	if os.Getenv("CDBN_MESSAGES") == "json" {
		return jsonLines{console.New(out), out}
	}
	return console.New(out)
}

// jsonLines is the display for a program that words the messages itself.
type jsonLines struct {
	*console.Console
	out io.Writer
}

func (j jsonLines) Say(m message.Message) {
	type part struct {
		message.Part
		Switch bool `json:"switch,omitempty"`
	}
	line := struct {
		message.Message
		Warning bool   `json:"warning"`
		Parts   []part `json:"parts"`
	}{Message: m, Warning: m.Warning}
	for _, p := range message.Parts(m) {
		line.Parts = append(line.Parts, part{p, p.Flag != "" && slices.Contains(switches(), p.Flag)})
	}
	text, _ := json.Marshal(line) // it has only strings and finite numbers
	fmt.Fprintf(j.out, "%s\n", text)
}

// switches returns the flags that take no value. Most commands never need them.
var switches = sync.OnceValue(func() (names []string) {
	_ = kong.Visit(kong.Must(&cli{}).Model, func(node kong.Visitable, next kong.Next) error {
		if flag, ok := node.(*kong.Flag); ok && flag.IsBool() {
			names = append(names, flag.Name)
		}
		return next(nil)
	})
	return names
})
