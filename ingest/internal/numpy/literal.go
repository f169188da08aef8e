package numpy

import (
	"strconv"
	"strings"
)

// literal is a Python value as a header spells it. It is parsed, never evaluated.
type literal struct {
	word  string    // a string without its quotes, a number, True or False
	items []literal // of a tuple or a list; of a dictionary, keys and values in turn
}

func parseLiteral(text string) (literal, bool) {
	l, rest, ok := cutLiteral(text, 0)
	return l, ok && strings.TrimSpace(rest) == ""
}

func cutLiteral(text string, depth int) (l literal, rest string, ok bool) {
	const deepest = 32
	if text = strings.TrimSpace(text); text == "" || depth > deepest {
		return l, "", false
	}
	if i := strings.IndexByte("([{", text[0]); i >= 0 {
		return cutItems(text[1:], ")]}"[i:i+1], depth)
	}
	if text = strings.TrimPrefix(text, "u"); text != "" && (text[0] == '\'' || text[0] == '"') { // Python 2 wrote u'name'
		for end := 1; end < len(text); end++ {
			switch text[end] {
			case text[0]:
				return literal{word: text[1:end]}, text[end+1:], true
			case '\\':
				end++
			}
		}
		return l, "", false
	}
	end := strings.IndexAny(text, ",:)]} ")
	return literal{word: text[:max(end, 0)]}, text[max(end, 0):], end > 0
}

func cutItems(text, closing string, depth int) (l literal, rest string, ok bool) {
	for {
		if rest, closed := strings.CutPrefix(strings.TrimLeft(text, ",: "), closing); closed {
			return l, rest, true
		}
		var item literal
		if item, text, ok = cutLiteral(strings.TrimLeft(text, ",: "), depth+1); !ok {
			return l, "", false
		}
		l.items = append(l.items, item)
	}
}

// get returns the value of a key of a dictionary.
func (l literal) get(key string) (literal, bool) {
	for i := 0; i+1 < len(l.items); i += 2 {
		if l.items[i].word == key {
			return l.items[i+1], true
		}
	}
	return literal{}, false
}

// counts returns the numbers of a tuple, none of which may be negative.
func (l literal) counts() (counts []int64, ok bool) {
	for _, item := range l.items {
		n, err := strconv.ParseUint(strings.TrimSuffix(item.word, "L"), 10, 63) // Python 2 wrote 5L
		if err != nil {
			return nil, false
		}
		counts = append(counts, int64(n))
	}
	return counts, l.word == ""
}
