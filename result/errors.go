package result

import (
	"errors"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/partition"
)

// ErrOptions matches, by errors.Is, every error whose remedy is to change the
// options: they are not valid, or a file can be read in several ways and an
// option has to say which.
var ErrOptions = errors.New("wrong or missing options")

// optionError makes an error match ErrOptions, and keeps its text.
type optionError struct{ error }

func (optionError) Is(target error) bool { return target == ErrOptions }

func optionErrorf(format string, args ...any) error {
	return optionError{message.Errorf(format, args...)}
}

func (e optionError) Message() message.Message { return message.Of(e.error, "usage") }

// MismatchError reports a result whose nodes are not those of the store.
type MismatchError struct {
	OnlyInStore int64 // nodes that the result lacks
	NotInStore  int64 // rows of the result whose node the store lacks

	text string
}

func (e *MismatchError) Error() string { return e.text }

// publicError turns the errors that a caller may want to test for into this package's.
func publicError(err error) error {
	if _, ambiguous := errors.AsType[*partition.AmbiguousError](err); ambiguous {
		return optionError{err}
	}
	if m, ok := errors.AsType[*partition.MismatchError](err); ok {
		return &MismatchError{OnlyInStore: m.Missing.Count, NotInStore: m.Unknown.Count, text: err.Error()}
	}
	return err
}
