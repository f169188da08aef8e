package textio

import (
	"fmt"
	"strings"
	"testing"
)

func TestChooseSeparator(t *testing.T) {
	for want, texts := range map[Separator][]string{
		Tab: {
			"tr|Q1|X_YEAST\ttr|Q2|Y_YEAST\t9\n", "gi|1|ref|N1|\tGO:1\n", "1|2|x\t3|4|y\n", "a;b\tc;d\ne;f\tg;h\n", "Lee, K.\tWu, A.\n",
			"Gene::1\tGiG\tGene::2\n", "a b\tc d\n", "1\t2\n3 4\n5\t6\n", "a,b\tc\nd\te\n",
		},
		Comma: {
			"X|1,Y|2\n", "a;1,b;2\n", "Gene::1,Gene::2\n", "Ann Lee,Bo Kim\n", "E1,Ann Lee,likes\n", "Ann Marie Lee,E1\n", "a, b\n", "a , b\n", "a,\tb\n",
			"sp|P1|A,x\nsp|P2|B,y\nsp|P3|C,x\n", "a,b,x;y\n", "1,2,2024-01-01 10:00\n", "My data\na,b,2024-01-01 10:00\nc,d,2024-01-01 11:00\n",
		},
		Semicolon: {"Smith, J.;Lee, K.\n", "Smith,J;Lee,K\n", "a;b;0,5\n", "h;a;0,5\nh;b;1,5\nh;c;2,5\n"},
		Bar:       {"Ann Lee|Bo Kim\n", "Ann Marie Lee|Bo Young Kim\n", "ann|Bo Kim|5\n", "a | b\n", "1|2\n", "Smith, J.|x\n"},
		Colons:    {"1::1193::5::978300760\n", "a::b\n", "1::Toy Story, The::Comedy|Drama\n2::Up::Drama\n"},
		Blanks: {
			"X|1 Y|2\n", "sp|P1|A sp|P2|B 50\n", "a b 0,5\n", "1 2\t0.5\n", "Gene::1 Gene::2\n", "a b {'weight': 3, 'c': 1}\n",
			"a,1 b,2\nb,2 c,3\nc,3 a,1\n", "a b\nWashington,_D.C. a\n", "2001:db8::1 2001:db8::2\n",
		},
	} {
		for _, text := range texts {
			head := []byte(text)
			if got := ChooseSeparator(head, DataLines(head, true, false, 100), nil); got != want {
				t.Errorf("%q: %s, want %s", text, got.Name(), want.Name())
			}
		}
	}
}

func TestLoneQuotes(t *testing.T) {
	for text, want := range map[string]string{
		"\"a\tb\nc\td\"\n":             `["\"a" "b"]["c" "d\""]`,
		"\"a\tb\n\n# x\nc\td\n":        `["\"a" "b"][]["# x"]["c" "d"]`,
		"\"a\tb\n\"c\td\n\"e\tf":       `["\"a" "b"]["\"c" "d"]["\"e" "f"]`,
		"\"a\t12\"\n":                  `["\"a" "12\""]`,
		"a\t\"b\nc\"\nd\te\n":          `["a" "b\nc"]["d" "e"]`,
		"\"a\tb\"\tc\n":                `["a\tb" "c"]`,
		"\"a\"\t\"b\"\n\"c\"\t\"d":     `["a" "b"]refused`,
		"a\t\"b\n\nc\"\n\"d\"\t\"\"\n": `["a" "b\n\nc"]["d" ""]`,
	} {
		got, lines := "", must(New(strings.NewReader(text), "g", Options{})).Lines(MaxLineBytes)
		for s := (Splitter{Sep: Tab, Width: 2}); lines.Next(); {
			if fields, err := lines.Fields(&s); err != nil {
				got += "refused"
			} else {
				got += fmt.Sprintf("%q", fields)
			}
		}
		if got != want {
			t.Errorf("%q: %s, want %s", text, got, want)
		}
	}
}
