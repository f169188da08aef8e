package format

import (
	"errors"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// attributeNames are the first few attributes that a file's nodes have.
type attributeNames []string

func (a *attributeNames) add(name string) {
	const most = 32
	if len(*a) < most && name != "" && !slices.Contains(*a, name) {
		*a = append(*a, name)
	}
}

// offer completes a message about an attribute that is missing.
func (a attributeNames) offer() message.Message {
	if len(a) == 0 {
		return message.Textf(": leave out --name-attribute")
	}
	return message.Textf(": --name-attribute needs one that every node has, and the attributes so far are %s", textio.List(quoteAll(a)))
}

// noteNames records that nodes go by their IDs, although they seem to have names.
func (e *emitter) noteNames() {
	if e.file.Labelled || e.file.options.NameAttribute != "" {
		return
	}
	for _, word := range []string{"name", "label"} {
		if i := slices.IndexFunc(e.attributes, func(a string) bool { return strings.EqualFold(a, word) }); i >= 0 {
			e.file.notef("nodes go by their ids: --name-attribute %s gives them their names", e.attributes[i])
			return
		}
	}
}

// attributed adds an edge of a format whose edges are lists of attributes.
func (e *emitter) attributed(source, target, weightText []byte, line int64) error {
	var weight float64
	err := errors.Join(checkID(source), checkID(target))
	if len(source) == 0 || len(target) == 0 {
		err = errors.New("the edge lacks a source or a target")
	} else if err == nil && e.weighted() {
		weight, err = e.parseWeight(weightText)
	}
	if errors.Is(err, errNoWeight) {
		err = message.Failf("no-weights", "the weight is missing: if its attribute has another name, give that with --weight-column")
	}
	if err != nil {
		return textio.At(e.file.name, line, err)
	}
	return e.listed(source, target, weight, line)
}
