package message

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"strings"
	"sync"
)

const (
	verb = `(%[-+# 0-9.]*[a-zA-Z%])(?:\{([a-z_]+)\})?`
	// A flag's value is a verb, a number or a placeholder, or the word after a flag that has a few choices.
	choice = `--(format|method|objective|schedule|to) ([a-z]+)`
	flag   = `--([a-z][a-z-]*[a-z])(?: (?:` + verb + `|([0-9]+|[A-Z]{3,})\b))?`
)

var token = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(verb + `|` + choice + `|` + flag + `|\bcdbn (ingest|run|update|eval)\b`)
})

// The groups of token.
const (
	groupVerb = 1 + iota
	groupField
	groupChoiceFlag
	groupChoice
	groupFlag
	groupValueVerb
	groupValueField
	groupValue
	groupCommand
)

// expand makes the message of a template.
func expand(format string, args []any) (m Message) {
	next := func(verb, field string) Message {
		if verb == "%%" || len(args) == 0 {
			return plain("%")
		}
		arg := args[0]
		args = args[1:]
		return argument(verb, field, arg)
	}
	at := 0
	for _, found := range token().FindAllStringSubmatchIndex(format, -1) {
		group := func(g int) string { return format[max(0, found[2*g]):max(0, found[2*g+1])] }
		m.add(Part{Text: format[at:found[0]]})
		at = found[1]
		switch {
		case group(groupVerb) != "":
			m.splice(next(group(groupVerb), group(groupField)))
		case group(groupValueVerb) != "":
			value := next(group(groupValueVerb), group(groupValueField))
			m.addFields(value)
			m.add(Part{Text: "--" + group(groupFlag) + " " + value.Text, Flag: group(groupFlag), Value: value.Text})
		default:
			m.add(Part{
				Text: group(0), Command: group(groupCommand),
				Flag: cmp.Or(group(groupFlag), group(groupChoiceFlag)), Value: cmp.Or(group(groupValue), group(groupChoice)),
			})
		}
	}
	m.add(Part{Text: format[at:]})
	return m
}

func plain(text string) (m Message) {
	m.add(Part{Text: text})
	return m
}

// Flag returns a flag whose name is not known until the program runs. value may be empty.
func Flag(name, value string) (m Message) {
	m.add(Part{Text: strings.TrimSuffix("--"+name+" "+value, " "), Flag: name, Value: value})
	return m
}

func argument(verb, field string, arg any) (m Message) {
	switch arg := arg.(type) {
	case Message:
		m.splice(arg)
	case Saved:
		m.splice(arg.Message)
	case error:
		m.splice(describe(arg))
	default:
		m = plain(fmt.Sprintf(verb, arg))
	}
	if field != "" {
		m.set(field, valueOf(arg))
	}
	return m
}

// valueOf returns what JSON can hold of an argument, and would give back.
func valueOf(arg any) any {
	if s, ok := arg.(Spelled); ok {
		arg = s.Value
	}
	switch v := reflect.ValueOf(arg); {
	case v.CanInt():
		return float64(v.Int())
	case v.CanUint():
		return float64(v.Uint())
	case v.CanFloat() && !math.IsNaN(v.Float()) && !math.IsInf(v.Float(), 0):
		return v.Float()
	}
	return fmt.Sprint(arg)
}

func (m *Message) add(p Part) {
	if p.Text == "" {
		return
	}
	m.Text += p.Text
	isPlain := func(p Part) bool { return p.Flag == "" && p.Command == "" }
	if last := len(m.parts) - 1; last >= 0 && isPlain(p) && isPlain(m.parts[last]) && p.Advice == m.parts[last].Advice {
		m.parts[last].Text += p.Text
	} else {
		m.parts = append(m.parts, p)
	}
}

// splice adds another message to the end of m. The first kind, and the first value of each field, stay.
func (m *Message) splice(other Message) {
	m.Kind = cmp.Or(m.Kind, other.Kind)
	m.addFields(other)
	for _, p := range other.parts {
		m.add(p)
	}
}

func (m *Message) addFields(other Message) {
	for name, value := range other.Fields {
		m.set(name, value)
	}
}

func (m *Message) set(field string, value any) {
	if m.Fields == nil {
		m.Fields = map[string]any{}
	}
	if _, taken := m.Fields[field]; !taken {
		m.Fields[field] = value
	}
}
