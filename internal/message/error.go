package message

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"strings"
)

// Errorf is fmt.Errorf for a template. The error has the kind of the first argument that has one.
func Errorf(format string, args ...any) error { return Failf("", format, args...) }

// Failf is Errorf for an error of a kind of its own.
func Failf(kind, format string, args ...any) error {
	m := expand(format, args)
	m.Kind = cmp.Or(kind, m.Kind)
	return &failure{m, errors.Join(causes(fmt.Errorf(format, args...))...)}
}

type failure struct {
	message Message
	cause   error // may be nil
}

func (f *failure) Error() string    { return f.message.Text }
func (f *failure) Message() Message { return f.message }
func (f *failure) Unwrap() error    { return f.cause }

func causes(err error) []error {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		return joined.Unwrap()
	}
	if cause := errors.Unwrap(err); cause != nil {
		return []error{cause}
	}
	return nil
}

// Of returns the message of an error, whose kind is fallback if nothing in it has another.
// An error type can give its own, by a method Message.
func Of(err error, fallback string) Message {
	m := describe(err)
	m.Kind = cmp.Or(m.Kind, fallback)
	return m
}

func describe(err error) (m Message) {
	if own, ok := err.(interface{ Message() Message }); ok {
		return own.Message()
	}
	// Any other error keeps the marks of those that it wraps, where it quotes them whole.
	rest := err.Error()
	for _, cause := range causes(err) {
		if before, after, quoted := strings.Cut(rest, cause.Error()); quoted {
			m.add(Part{Text: before})
			m.splice(describe(cause))
			rest = after
		}
	}
	m.add(Part{Text: rest})
	if m.Kind == "" && errors.As(err, new(*fs.PathError)) {
		m.Kind = "system"
	}
	return m
}
