package format

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/ingest/internal/column"
)

// published is the layout of a kind of file that people publish.
type published struct {
	name, sep, header string
	row               string // with commas between its fields, and the placeholders of fill
	source, target    int
	weight            int // 0 if --weighted is not tried
}

// fill writes a row of a layout.
func (p published) fill(rng *rand.Rand, i int, edge [2]int) []string {
	return strings.Split(strings.NewReplacer(
		"{U}", fmt.Sprint(edge[0]+1), "{V}", fmt.Sprint(edge[1]+1), "{u}", word(edge[0]), "{v}", word(edge[1]),
		"{row}", fmt.Sprint(i), "{id}", fmt.Sprint(900+7*i+rng.IntN(7)), "{time}", fmt.Sprint(1_650_000_000+20*i),
		"{date}", fmt.Sprintf("2021-03-%02d", 1+rng.IntN(28)), "{score}", fmt.Sprint(float64(1+rng.IntN(998))/1000),
		"{p}", fmt.Sprintf("%.4f", 0.01+rng.Float64()/2), "{small}", fmt.Sprint(1+rng.IntN(5)), "{start}", fmt.Sprint(1+rng.IntN(60)), "{end}", fmt.Sprint(61+rng.IntN(300)),
	).Replace(p.row), ",")
}

var publishedTables = []published{
	{"BLAST", "\t", "", "sp|P{U}|{u},sp|P{V}|{v},{score},{end},{small},{start},{end}", 0, 1, 2},
	{"BLAST with a header", "\t", "qseqid,sseqid,pident,qstart,qend", "tr|Q{U}|{u},tr|Q{V}|{v},{score},{start},{end}", 0, 1, 0},
	{"bars in CSV", ",", "", "{u}|{U},{v}|{V}", 0, 1, 0},
	{"semicolons in names", "\t", "", "{u};{U},{v};{V},{small}", 0, 1, 2},
	{"STRING", "\t", "#node1,node2,node1_string_id,node2_string_id,coexpression,combined_score", "{u},{v},77{U},77{V},{p},{score}", 0, 1, 5},
	{"BioGRID", "\t", "#BioGRID Interaction ID,Entrez Gene Interactor A,Entrez Gene Interactor B,Organism ID Interactor A,Organism ID Interactor B,Score", "{id},{U},{V},9606,9606,{score}", 1, 2, 5},
	{"PrimeKG", ",", "relation,display_relation,x_index,x_id,x_type,y_index,y_id,y_type", "protein_protein,ppi,{U},9{U},gene,{V},9{V},gene", 2, 5, 0},
	{"Hetionet", "\t", "source,metaedge,target", "Gene::{U},GiG,Gene::{V}", 0, 2, 0},
	{"KGX", "\t", "id,subject,predicate,object", "edge{row},HGNC:{U},interacts,HGNC:{V}", 1, 3, 0},
	{"triples", "\t", "", "Q{U},P31,Q{V}", 0, 2, 0},
	{"arrows", " ", "", "{U},->,{V}", 0, 2, 0},
	{"Splink", ",", "match_weight,match_probability,source_dataset_l,source_dataset_r,unique_id_l,unique_id_r", "{score},{p},a,a,{U},{V}", 4, 5, 0},
	{"MovieLens", "::", "", "{U},{V},{small},{time}", 0, 1, 2},
	{"calls", ",", "timestamp,caller,callee,minutes", "{time},{U},{V},{score}", 1, 2, 3},
	{"contacts", " ", "", "{time},{U},{V}", 1, 2, 0},
	{"dates first", ";", "", "{date},{u},{v},{score}", 1, 2, 3},
	{"pandas", ",", ",Unnamed: 0,left,right,size", "{row},{row},{U},{V},{small}", 2, 3, 4},
	{"pandas without a header", ",", "", "{row},{u},{v}", 1, 2, 0},
	{"NumPy's header", " ", "# time,i,j,w", "{time},{U},{V},{score}", 1, 2, 3},
	{"trips", ",", "started_at,ended_at,start_station,end_station", "{date} 10:00,{date} 10:30,{u},{v}", 2, 3, 0},
	{"typed ends", ",", "source_type,target_type,source_id,target_id", "gene,gene,{U},{V}", 2, 3, 0},
	{"a time before the weight", " ", "", "{U},{V},{time},{score}", 0, 1, 3},
}

// Each layout is read rightly from three rows, and from more than the sample holds.
func TestTablesAsPeoplePublishThem(t *testing.T) {
	for _, p := range publishedTables {
		rng := rand.New(rand.NewPCG(3, 14))
		for _, edges := range [][][2]int{{{0, 1}, {1, 2}, {2, 0}}, randomEdges(rng, 20, 70), sorted(randomEdges(rng, 300, 1200))} {
			lines := []string{strings.ReplaceAll(p.header, ",", p.sep)}
			var plain, heavy []string
			for i, edge := range edges {
				fields := p.fill(rng, i, edge)
				lines = append(lines, strings.Join(fields, p.sep))
				plain = append(plain, fields[p.source]+"-"+fields[p.target])
				heavy = append(heavy, plain[i]+"*"+fields[p.weight])
			}
			for i, want := range [][]string{plain, heavy}[:1+min(p.weight, 1)] {
				r := read(t, "g.txt", strings.Join(lines, "\n"), Options{Weighted: i == 1})
				if r.graph() != strings.Join(want, " ") || strings.Contains(r.said, "--hash-ids") || strings.Contains(r.said, "adjlist") {
					t.Errorf("%s, %d rows, weighted %v: %.60s: %v %s", p.name, len(edges), i == 1, r.graph(), r.err, r.said)
				}
			}
		}
	}
}

func TestUnclearColumnsAreRefused(t *testing.T) {
	const twoSided = "0,ann,up\n1,bo,jaws\n2,ann,jaws\n3,cy,heat\n4,bo,up\n"
	check(t, "g.csv", []example{
		{text: twoSided, want: refused, says: "column 1 numbers the rows, so it is not clear which columns hold the nodes: use --source-column 2 --target-column 3"},
		{text: twoSided, want: "ann-up bo-jaws ann-jaws cy-heat bo-up", o: Options{Source: "2", Target: "3"}},
		{text: twoSided, want: "0-ann 1-bo 2-ann 3-cy 4-bo", says: "although column 1 numbers the rows", o: Options{Format: edges}},
		{text: "day,price,shop\n2020-01-01,1.5,x\n2020-01-02,2.5,y\n", want: refused, says: `column "day" holds times, and no two other columns`},
		{text: "0.5,a,b,c\n0.7,b,c,a\n0.2,c,a,b\n", want: refused, says: "column 1 holds fractions"},
		{text: "Ann Lee Bo Kim\nBo Kim Cy Wu\nCy Wu Ann Lee\n", want: refused, says: "if names hold spaces"},
		{text: strings.Repeat("a,Undirected,0.5\nb,Undirected,0.5\n", 10), want: strings.TrimSpace(strings.Repeat("a-Undirected b-Undirected ", 10)), says: "give a star"},
		{text: "t,x_id,kind,y_id\n1,a,k,b\n2,b,k,c\n", want: "a-b b-c", o: Options{Source: "x_id"}},
	})
}

func TestNodesThatLookLikeSomethingElse(t *testing.T) {
	check(t, "g.txt", []example{
		{text: "1.1 1.2 3\n1.2 2.1 4\n2.1 1.1 5\n", want: "1.1-1.2 1.2-2.1 2.1-1.1"},
		{text: "0704.0001 1203.4567 2012\n0704.0002 1101.0001 2011\n0705.0001 0901.1234 2009\n", want: "0704.0001-1203.4567 0704.0002-1101.0001 0705.0001-0901.1234"},
		{text: "1003000126 1912999999 11\n1003000134 1215000001 40\n1003000142 1700000003 25\n", want: "1003000126-1912999999 1003000134-1215000001 1003000142-1700000003"},
		{text: "2020-01-01 a\n2020-01-02 b\n2020-01-03 a\n", want: "2020-01-01-a 2020-01-02-b 2020-01-03-a"},
		{text: "1 0 2\n2 0 1\n3 1 3\n4 1 2\n", want: "1-0 2-0 3-1 4-1"},
		{text: "0 1 2\n0 2 3\n0 3 1\n", want: "0-1 0-2 0-3"},
		{text: "1 101 2\n2 102 3\n3 103 1\n", want: "1-101 2-102 3-103"},
		{text: "p1,p2,start,end\na,b,1990,1995\nb,c,1991,1999\nc,a,1995,2001\n", want: "a-b b-c c-a"},
	})
}

func TestPartsAgreeInTheirColumns(t *testing.T) {
	timeFirst := Options{Earlier: Layout{Width: 3, Ends: column.Pair{Source: 1, Target: 2}}}
	check(t, "part-2", []example{
		{text: "70 4 5\n", want: "4-5", o: timeFirst},
		{text: "a b 0.5\nb c 0.7\n", want: refused, says: "in other columns than in the file before", o: timeFirst},
		{text: "a b\n", want: "a-b", o: timeFirst},
	})
}

func TestWeightColumns(t *testing.T) {
	check(t, "g.csv", []example{
		{text: "from,to,kind,year,km\na,b,x,1999,2\n", want: "a-b*2", o: weighted},
		{text: "from,to,from_degree,to_degree,overlap\na,b,7,8,2\n", want: "a-b*2", o: weighted},
		{text: "a_id,b_id,length,match_weight\na,b,7,2\n", want: "a-b*2", o: weighted},
		{text: "a b binds 2\n", want: "a-b*2", o: weighted},
		{text: "a b 1\nb c 2\nc d 3\n", want: "a-b*1 b-c*2 c-d*3", o: weighted},
		{text: "1 2 1700000000\n", want: refused, says: "column 3 holds times: leave out --weighted, or use --weight-column 3", o: weighted},
		{text: "1 2 1700000000\n", want: "1-2*1.7e+09", o: Options{Weighted: true, Weight: "3"}},
		{text: "from,to,time\na,b,1700000000\n", want: refused, says: "holds times", o: weighted},
		{text: "from,to,time\na,b,35\n", want: "a-b*35", o: weighted},
		{text: "from,to,edge_id\na,b,70\n", want: refused, says: "no column looks like weights", o: weighted},
		{text: "#from\tto\tp\tq\na\tb\t1\t2\n", want: "a-b*2", o: Options{Weighted: true, Weight: "q"}},
	})
}

func TestHeadersOfUnknownWords(t *testing.T) {
	var ring strings.Builder
	for i := range 30 {
		fmt.Fprintf(&ring, "%s,%s\n", word(i), word((i+1)%30))
	}
	check(t, "g.csv", []example{
		{text: "bait,prey\nY1,Y2\nY2,Y3\nY3,Y4\nY4,Y1\n", want: "Y1-Y2 Y2-Y3 Y3-Y4 Y4-Y1"},
		{text: "People,,Calls\nwho,whom,minutes\na,b,3\n", want: "a-b", says: "1 line of title"},
		{text: "```csv\nfrom,to\na,b\n```\n", want: "a-b"},
		{text: "when,who,whom\n2020-01-01 10:00,a,b\n2020-01-02 11:00,b,c\n", want: "a-b b-c"},
		{text: "agent,act,patient\nann,sees,bo\nbo,sees,cy\ncy,sees,ann\n", want: "ann-bo bo-cy cy-ann"},
		{text: "#n,i,j\n#-----\n0.5,1,2\n", want: "1-2", says: "header in a comment"},
		{text: "x_id,y_id\nann,bo\n", want: "ann-bo"},
		{text: "Team A,Team B\nTeam C,Team D\n", want: "Team A-Team B Team C-Team D"},
		{text: "ACTB,GAPDH\nCDK1,CDK2\nCDK2,CDK4\nCDK4,CDK6\nCDK6,CDK1\n", want: "ACTB-GAPDH CDK1-CDK2 CDK2-CDK4 CDK4-CDK6 CDK6-CDK1"},
		{text: "teacher,pupil\n" + ring.String(), want: refused, says: "--header or --no-header"},
		{text: "# Karate club, Zachary\n1,2\n1,2,3\n", want: "1-2 1-2"},
		{text: "#ann,bo\nann,bo\n", want: "ann-bo"},
		{text: "#src,dst\n1,2\n2,3\n", want: "1-2 2-3", o: Options{Header: true}},
		{text: "#src,dst\n1,2\n", want: "1-2", o: Options{HashIDs: true}},
		{text: "# from to\n3 2\n1 2\n2 3\n", want: "1-2 2-3", o: Options{Header: true}},
		{text: "\"bait\" \"prey\"\n\"4\" \"a\" \"b\"\n\"9\" \"b\" \"c\"\n", want: "a-b b-c"},
	})
}

func TestQuotesThatAreNotClosed(t *testing.T) {
	late := strings.Repeat("a\tb\t1\n", 1100)
	for _, size := range []int{1, 9, 0} {
		o := Options{ChunkBytes: size}
		check(t, "g.tsv", []example{
			{text: "\"Big\tx\t1\nx\ty\t1\ny\t7\"\t2\n", want: `"Big-x x-y y-7"`, says: "read as part of the name", o: o},
			{text: "x\t\"Big\n\"Big\ty\n", want: `x-"Big "Big-y`, o: o},
			{text: "x\t\"two\nlines\"\nx\ty\n", want: "x-two\nlines x-y", says: "a line end inside a quoted ID", o: o},
			{text: "\"Big,x,1\nx,y,1\ny,7\",2\nx,z,3\n", want: refused, says: "line 1: a double quote opens a name", o: o},
		})
	}
	check(t, "g.tsv", []example{{text: late + "\"c\td\t1\nd\te\"\t1\n", want: strings.Repeat("a-b ", 1100) + `"c-d d-e"`}})
}

func TestTwoKindsOfNode(t *testing.T) {
	two := Options{Bipartite: true}
	check(t, "g.txt", []example{
		{text: "1,1\n2.0,1\n", want: "row:1-col:1 row:2-col:1", says: "bipartite", o: two},
		{text: "film,who,w\nup,up,2\n", want: "row:up-col:up*2", o: Options{Bipartite: true, Weighted: true}},
		{text: "1 1 2\n2\n", want: "row:1-col:1 row:1-col:2 row:2", o: Options{Bipartite: true, Format: adjacency}},
		{text: "a pd a\n", want: "row:a-col:a", o: Options{Bipartite: true, Format: sif}},
		{text: "%%MatrixMarket matrix coordinate pattern general\n1 1 1\n1 1\n", want: "row:1-col:1 row:1 col:1", o: two},
		{text: pajekSample, want: refused, says: "leave out --bipartite", o: two},
	})
	for header, warns := range map[string]bool{
		"user_id,item_id": true, "customer,product": true, "author,paper": true,
		"source,target": false, "caller,callee": false, "user1,user2": false, "x_id,y_id": false, "u,v": false,
	} {
		r := read(t, "g.csv", header+"\n1,2\n2,3\n3,1\n1,3\n", Options{})
		if r.err != nil || strings.Contains(r.said, "--bipartite") != warns {
			t.Errorf("%s: %v %s", header, r.err, r.said)
		}
	}
}

// A flag is suggested only where following it gives the graph.
func TestAdviceWorksWhenFollowed(t *testing.T) {
	asList := Options{Format: adjacency}
	for _, c := range []struct {
		text, flag, want string
		o                Options
	}{
		{"1 2 3 4\n2 3\n3 4\n", "--format adjlist", "1-2 1-3 1-4 2-3 3-4", asList},
		{"1\t[2, 3]\n2\t[3]\n", "--format adjlist", "1-2 1-3 2-3", asList},
		{"node,friends\n1,\"2,3\"\n2,\"1,3\"\n", "--format adjlist --header", "1-2 1-3 2-1 2-3", Options{Format: adjacency, Header: true}},
		{"Ann Lee\tBo,Cy\nBo\tCy,Ann Lee\n", "--format adjlist", "Ann Lee-Bo Ann Lee-Cy Bo-Cy Bo-Ann Lee", asList},
		{"1 2\n2 3\n4\n", "--format adjlist", "1-2 2-3 4", asList},
		{"a:b\nb:c\n", "--separator", "a-b b-c", Options{Separator: ":"}},
		{"go c\n#rust go\n", "--hash-ids", "go-c #rust-go", Options{HashIDs: true}},
		{"who,whom\nann,bo\n", "--header", "ann-bo", Options{Header: true}},
		{"a b 2\n", "--weighted", "a-b*2", weighted},
	} {
		if r := read(t, "g.txt", c.text, Options{}); !strings.Contains(fmt.Sprint(r.err, r.said), c.flag) {
			t.Errorf("%q: %s is not suggested: %v %s", c.text, c.flag, r.err, r.said)
		}
		check(t, "g.txt", []example{{text: c.text, want: c.want, o: c.o}})
	}
	for flag, texts := range map[string][]string{
		"adjlist": {
			"1 2 0.5 1700000000\n2 3 1.5 1700000001\n", "a b 1\nb c\nc d 0.5\n", "1 2 0.5\n2 3 0.5\n4\n", "a:b\nb:c\n",
			"1 2 2 3\n2 1 3\n3 3 1 2 4\n", "1 2:0.5 3:2\n2 3:1\n3 1:2 2:1 4:1\n", "1 2 0.5 3 1.5\n2 3 0.5\n3 1 0.5 2 0.5 4 1.5\n",
			"1 2 10 11 12\n1 3 10\n2 3 14 15 16 17\n", "New York Boston 3\nBoston Reno 2\n",
		},
		"--hash-ids": {"#1 2\n2 3\n", "#made by hand today\na b\n", "#bait\tprey\tscore\na\tb\t1\n", "#note this one\na b 1\n", "#node_1,node_2\na,b\n"},
		"--header":   {"a,b\nb,c\n", "a,b,3\nc,d,4\n", "0,1\n0,2\n1,2\n2,3\n3,4\n", "1 3\n7 8\n8 9\n9 7\n"},
		"--weighted": {"a b binds\n", "1 2 1700000000\n", "a b -1\n", "a b {}\n"},
	} {
		for _, text := range texts {
			if r := read(t, "g.txt", text, Options{}); strings.Contains(fmt.Sprint(r.err, r.said), flag) {
				t.Errorf("%q: %s is suggested: %v %s", text, flag, r.err, r.said)
			}
		}
	}
}

func TestNamesWithSpacesBetweenSpaces(t *testing.T) {
	for _, text := range []string{
		"Al Roe x {}\nBo Kim x {}\n", "a b {'weight': 1}\nNew York b {'weight': 2}\n", strings.Repeat("a b {}\n", 1100) + "a New York {}\n",
		"Reno Boston 2\nNew York Boston 3\n", "Reno Boston\nNew York Boston\nNew York Reno\n",
	} {
		check(t, "g.txt", []example{{text: text, want: refused, says: "space"}})
	}
	check(t, "g.txt", []example{{text: "New York\tBo Kim\t{'weight': 2}\n", want: "New York-Bo Kim*2", o: weighted}})
}

func TestParquetColumnsByTheirValues(t *testing.T) {
	type call struct {
		Free   bool
		At     int64
		Caller int32
		Callee int32
		Length float64
	}
	type gauge struct {
		At    int64
		Level float64
		Meter string
	}
	const start = 1_700_000_000_000_000
	calls := parquetOf(t, call{true, start, 1, 2, 0.5}, call{false, start + 7, 2, 3, 1.5}, call{true, start + 9, 3, 1, 2.5})
	check(t, "g.parquet", []example{
		{text: calls, want: "1-2*0.5 2-3*1.5 3-1*2.5", says: `columns "Caller" and "Callee"`, o: weighted},
		{text: calls, want: "row:1-col:2 row:2-col:3 row:3-col:1", o: Options{Bipartite: true}},
		{text: parquetOf(t, gauge{start, 0.5, "a"}, gauge{start + 1, 0.7, "b"}, gauge{start + 5, 0.1, "a"}), want: refused, says: `column "At" holds times`},
	})
	check(t, "g.csv", []example{{text: "source,target\n1,2\n", want: refused, says: "a column each", o: Options{Weighted: true, Weight: "target"}}})
}
