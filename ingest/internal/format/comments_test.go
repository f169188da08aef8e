package format

import (
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/textio"
)

func TestNamesThatStartWithPercent(t *testing.T) {
	check(t, "g.tsv", []example{
		{text: "# Links\n\n%22Weird%22\tb\nb\tc\n%s\t%22Weird%22\n", want: "%22Weird%22-b b-c %s-%22Weird%22"},
		{text: "# Links\n%a,\"b, c\"\nd,e\n", want: "%a-b, c d-e", o: Options{ChunkBytes: 4}},
		{text: "%C3%85land\tb\nb\tc\n%e6%97%a5\tc\n", want: "%C3%85land-b b-c %e6%97%a5-c"},
		// These stay comments.
		{text: "# Links\na\tb\n%taken from the 2020 dump\nb\tc\n", want: "a-b b-c"},
		{text: "# Links\n1\t2\n%2\t3\n3\t4\n", want: "1-2 3-4"},
		{text: "# Links\n% and more\na\tb\n%b\tc\n", want: "a-b", says: "--hash-ids"},
	})
	check(t, "g.adjlist", []example{{text: "# NetworkX\n%a b c\nb c\n", want: "%a-b %a-c b-c"}})
	check(t, "g.sif", []example{{text: "# Links\n%a pp b\nb pp c\n", want: "%a-b b-c"}})

	// Sorting has put more than a head of them first.
	const n = 8000
	if r := read(t, "g", "# Links\n"+strings.Repeat("%22a\tsome_b\n", n)+"a\tb\n", Options{}); len(r.pairs) != n+1 || strings.Contains(r.said, "skipped") {
		t.Errorf("%d edges, %v: %s", len(r.pairs), r.err, r.said)
	}
}

func TestErrorsOfASpreadsheet(t *testing.T) {
	const skipped = "skipped for starting with a spreadsheet's error"
	check(t, "g.csv", []example{
		{text: "1,2\n#DIV/0!,3\n2,3\n#N/A,#N/A\n", want: "1-2 2-3", says: "2 rows " + skipped},
		{text: "#N/A\t5\n1\t2\n2\t3\n", want: "1-2 2-3", says: "1 row " + skipped},
		{text: "from,to\n#REF!,b\na,b\n", want: "a-b", says: "1 row " + skipped},
		{text: "from,to\na,b\nb,#VALUE!\n", want: "a-b b-#VALUE!", says: "missing value"},
		{text: "ratio,from,to\n#DIV/0!,1,2\n0.5,2,3\n#N/A,3,4\n", want: "1-2 2-3 3-4"},
	})
}

func TestByteOrderMarkIsDroppedOnlyAtTheStart(t *testing.T) {
	const m = textio.BOM
	check(t, "g", []example{
		{text: m + "a," + m + "a\nb" + m + ",\"" + m + "b\"\n", want: "a-" + m + "a b" + m + "-" + m + "b"},
		{text: m + "a b\n" + m + "a c\n", want: "a-b " + m + "a-c", says: "1 row with a byte-order mark"},
		{text: strings.Repeat(m+"\"source\",\"target\"\na,b\n", 2), want: "a-b a-b", says: "1 row skipped for repeating the header"},
		{text: strings.Repeat(m+"# part\n1 2\n2 3\n", 2) + m, want: "1-2 2-3 1-2 2-3"},
	})
	check(t, "g.adjlist", []example{{text: m + "a b\n" + m + "a c\n", want: "a-b " + m + "a-c", says: "1 row with a byte-order mark"}})
}
