package main

import (
	"errors"
	"reflect"
	"regexp"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/cdbn/cdbn/internal/message"
)

// parseFailure is the error for a command line that kong has refused.
func parseFailure(err error) error {
	said := markFlags(err.Error())
	if own, ok := errors.AsType[interface {
		error
		Message() message.Message
	}](err); ok && !strings.HasPrefix(err.Error(), "-") {
		said = own.Message() // of a Validate method, before which kong puts the command's name
	}
	return usagef("%s%s", said, message.Advicef(" (see cdbn --help)"))
}

// signedFloats lets a negative number follow its flag, as in --min-weight -1. kong's own
// option for that would also let a flag whose path was forgotten take the next flag for it.
func signedFloats() kong.Option {
	usual := kong.NewRegistry().RegisterDefaults()
	return kong.KindMapper(reflect.Float64, kong.MapperFunc(func(ctx *kong.DecodeContext, target reflect.Value) error {
		ctx.Scan.AllowHyphenPrefixedParameters(true)
		defer ctx.Scan.AllowHyphenPrefixedParameters(false)
		return usual.ForValue(target).Decode(ctx, target)
	}))
}

// markFlags marks the flags in one of kong's errors, which are only text. The flag at fault is
// the field bad_flag or unknown_flag. What is in quotes is the user's value, unless it is a
// flag that kong suggests for an unknown one.
func markFlags(text string) message.Message {
	pattern, field := `^--([^ :]+)`, "%s{bad_flag}"
	if strings.HasPrefix(text, "unknown flag") {
		pattern, field = `"?--([^ ,"]+)"?`, "%s{unknown_flag}"
	}
	var phrases []message.Message
	at := 0
	for _, found := range regexp.MustCompile(pattern).FindAllStringSubmatchIndex(text, -1) {
		name := text[found[2]:found[3]]
		phrases = append(phrases, message.Textf("%s", text[at:found[0]]), message.Flag(name, ""), message.Textf(field, message.Spelled{Value: name}))
		at = found[1]
	}
	return message.Join(append(phrases, message.Textf("%s", text[at:])), "")
}
