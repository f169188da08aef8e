// Package message gives notices and errors a kind and fields, so that no program needs to
// match their text, and marks the flags in them, so that each face can word those its own way.
//
// Messages are made from printf templates, in which:
//
//   - a verb may be followed by the name of a field, as in %d{count}, but has no index or star;
//   - --flag and "cdbn command" are marked, but never in an argument, which may be a user's text;
//   - an argument that is a Message or an error brings its own marks and fields.
package message

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Message is a notice, a warning or an error.
type Message struct {
	// Kind names what it is about, such as "unknown-nodes". It stays when the text changes.
	Kind string `json:"kind"`
	// Text is worded for the command line.
	Text string `json:"text"`
	// Fields has its facts, each a string or a float64.
	Fields map[string]any `json:"fields,omitempty"`
	// Warning is set if the outcome may not be what the user wants.
	Warning bool `json:"-"`

	parts []Part
}

// Part is a piece of a message's text.
type Part struct {
	Text    string `json:"text"`
	Flag    string `json:"flag,omitempty"` // without its dashes
	Value   string `json:"value,omitempty"`
	Command string `json:"command,omitempty"`
	// Advice is the flag that this piece recommends, if the message makes sense without the piece.
	Advice string `json:"advice,omitempty"`
}

// String returns the line that the command prints.
func (m Message) String() string {
	if m.Warning {
		return "warning: " + m.Text
	}
	return m.Text
}

// Parts returns the pieces that the text of m is made of.
func Parts(m Message) []Part { return m.parts }

// Textf makes a phrase, for use in other messages.
func Textf(format string, args ...any) Message {
	if false {
		_ = fmt.Sprintf(format, args...) // so that go vet checks the callers
	}
	return expand(format, args)
}

// Noticef makes a message that is only news.
func Noticef(kind, format string, args ...any) Message {
	m := Textf(format, args...)
	m.Kind = kind
	return m
}

// Warnf makes a warning.
func Warnf(kind, format string, args ...any) Message {
	m := Noticef(kind, format, args...)
	m.Warning = true
	return m
}

// Advicef makes a phrase that recommends the first flag in it, and that Without can take out.
func Advicef(format string, args ...any) Message {
	m := Textf(format, args...)
	flag := m.parts[slices.IndexFunc(m.parts, func(p Part) bool { return p.Flag != "" })].Flag
	for i := range m.parts {
		m.parts[i].Advice = flag
	}
	return m
}

// Without returns m less any advice about a flag, for a user who does not have that flag.
func Without(m Message, flag string) Message {
	parts := m.parts
	m.Text, m.parts = "", nil
	for _, p := range parts {
		if p.Advice != flag {
			m.add(p)
		}
	}
	return m
}

// Join makes one phrase of several.
func Join(phrases []Message, between string) (m Message) {
	for i, phrase := range phrases {
		if i > 0 {
			m.add(Part{Text: between})
		}
		m.splice(phrase)
	}
	return m
}

// Spelled is an argument that prints as Text, such as "3 rows", and whose field is Value.
type Spelled struct {
	Text  string
	Value any
}

func (s Spelled) String() string { return s.Text }

// Quoted is an argument that is in quotes already, with dots after them if it was cut short.
// Its field is without the quotes.
func Quoted(text string) Spelled {
	quoted := strings.TrimSuffix(text, "...")
	if bare, err := strconv.Unquote(quoted); err == nil {
		return Spelled{text, bare + text[len(quoted):]}
	}
	return Spelled{text, text}
}

// Saved is a Message in a file of unfinished work. Earlier releases saved only the text.
type Saved struct{ Message }

type savedFields struct {
	Message
	Parts []Part `json:"parts"`
}

// MarshalJSON keeps the parts too.
func (s Saved) MarshalJSON() ([]byte, error) { return json.Marshal(savedFields{s.Message, s.parts}) }

// UnmarshalJSON reads what MarshalJSON wrote, or a string.
func (s *Saved) UnmarshalJSON(data []byte) (err error) {
	var saved savedFields
	if strings.HasPrefix(string(data), `"`) {
		err = json.Unmarshal(data, &saved.Text)
		saved.Kind, saved.Parts = "read", []Part{{Text: saved.Text}}
	} else {
		err = json.Unmarshal(data, &saved)
	}
	s.Message, s.parts = saved.Message, saved.Parts
	return err
}
