package format

import "testing"

func TestSIF(t *testing.T) {
	const several = "a pp b c d\nb pd e\nf\nc pp a\nd pp e f\ne pp a\ng pp a\n"
	check(t, "g.sif", []example{
		{text: "a pp b c\nd\n", want: "a-b a-c d", says: "types of interaction are ignored"},
		{text: "# about\nmy a\tbinds to\t\"b\"\t\"Al\" c \t\r\nd\t\t\r\ne\tpp\tf", want: `my a-b my a-"Al" c d e-f`},
		{text: "1 1 2\n2 -1 3\n", want: "1-2 2-3"},
		{text: "a 0.5 b\n", want: "a-b", says: "--weighted reads"},
		{text: "a 0.5 b c\n", want: "a-b*0.5 a-c*0.5", o: weighted},
		{text: "a pp b\n", want: refused, says: "leave out --weighted", o: weighted},
		{text: "a pp b\nb pp c\nc pp\n", want: refused, says: "line 3: \"c\" has the interaction"},
		{text: "a pp b\nb pp c\nc pp\n", want: "a-b b-c", says: "1 row skipped", o: Options{SkipIncomplete: true}},
		// Other tables that are named so.
		{text: "a b\nb c\n", want: "a-b b-c"},
		{text: "a b 0.5\nb c 1\n", want: "a-b b-c"},
		{text: "source\ttype\ttarget\na\tpp\tb\n", want: "a-b"},
		{text: "a pp b 0.9\n", want: refused, says: "--source-column 1 --target-column 3"},
		{text: "a pp b 0.9\n", want: "a-b", o: Options{Source: "1", Target: "3"}},
	})
	check(t, "-", []example{
		{text: several, want: refused, says: "--format sif"},
		{text: several, want: "a-b a-c a-d b-e f c-a d-e d-f e-a g-a", o: Options{Format: sif}},
	})
}
