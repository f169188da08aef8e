package format

import "testing"

func TestTablesThatAreNotEdgeLists(t *testing.T) {
	for says, texts := range map[string][]string{
		"--format adjlist": {"1: 2 3\n2: 1 3\n3: 1 2\n", "1\t2,3\n2\t1,3,4\n3\t1\n"},
		"in brackets":      {"(1, 2)\n(2, 3)\n", "[1, 2],\n[2, 3]\n", "('a', 'b')\n"},
		"transposed":       {"0 0 0 1 1 2 2 3 4\n1 2 3 2 3 3 4 4 5\n"},
		"GDF":              {"nodedef>name VARCHAR,label VARCHAR\na,A\n"},
		"UCINET":           {"DL n=3\ndata:\n1 2\n"},
	} {
		for _, text := range texts {
			check(t, "g.txt", []example{{text: text, want: refused, says: says}})
		}
	}
	check(t, "g.adjlist", []example{{text: "0 1\n1 {'weight': 4}\n1 0\n", want: refused, says: "multiline"}})
	check(t, "g.tgf", []example{{text: "1 A\n2 B\n#\n1 2\n", want: refused, says: "TGF"}})
}

func TestEdgeListsThatResembleOtherTables(t *testing.T) {
	check(t, "g.txt", []example{
		{text: "a -> b\n", want: "a-b", o: Options{Source: "1", Target: "3"}},
		{text: "A pp B\nB pp C\n", want: "A-pp B-pp", o: Options{Format: edges}},
		{text: "1 101 2\n2 101 1\n", want: "1-101 2-101"},
		{text: "ann film likes\nbob film hates\n", want: "ann-film bob-film"},
		{text: "a b c\nb c a\n", want: "a-b b-c"},
		{text: "(0, 1)\t(0, 2)\n", want: "(0, 1)-(0, 2)"},
		{text: "1\t2,300\n", want: "1-2,300"},
		{text: "%bip unweighted\n1 1\n", want: "row:1-col:1"},
	})
}

func TestRowsThatResembleTheHeader(t *testing.T) {
	check(t, "g.csv", []example{
		{text: ",0,1\n0,0,1\n1,1,2\n", want: "0-1 1-2"},
		{text: ",0,1,2\n0,0,1,2\n1,1,2,2\n", want: "0-1*2 1-2*2", o: weighted},
		{text: "0,1\n0,1\n1,2\n", want: "0-1 1-2", o: Options{Header: true}},
		{text: "3 2\n1 2\n3 2\n", want: "1-2 3-2", o: Options{Header: true}},
		{text: "a,b,w\na,b,3\na,b,w\n", want: "a-b", says: "1 row skipped for repeating", o: Options{Header: true}},
		{text: "0,1\na,b\n0,1\nb,c\nc,d\n", want: "a-b b-c c-d", o: Options{Header: true}},
		{text: "0,1\na,b\nb,7\n7,c\nc,d\nd,e\n", want: "a-b b-7 7-c c-d d-e"},
		{text: "0,1\n5,6\n6,7\n7,8\n8,9\n", want: "0-1 5-6 6-7 7-8 8-9", says: "pandas' column names"},
		{text: "0,5,6\n1,6,7\n2,7,8\n3,8,9\n4,9,5\n", want: refused, says: "column 1 numbers the rows"},
		{text: ":START_ID,weight:float,:END_ID,:TYPE\na,2,b,KNOWS\n", want: "a-b*2", o: weighted},
	})
}

func TestIDsThatAnotherProgramHasSpoiled(t *testing.T) {
	check(t, "g.csv", []example{
		{text: "from,to\n1,NA\n2,NA\na,\\N\n", want: `1-NA 2-NA a-\N`, says: `3 rows with an ID that may stand for a missing value, first "1,NA" (g.csv, line 2)`},
		{text: "1,2\n1.23457E+11,5\n", want: "1-2 1.23457E+11-5", says: "1 row with an ID that a spreadsheet seems to have rounded"},
	})
}
