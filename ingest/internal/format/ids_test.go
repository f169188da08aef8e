package format

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

func ends(source, target string) Options { return Options{Source: source, Target: target} }

// suggested returns the first columns that a message suggests.
func suggested(said string) Options {
	m := regexp.MustCompile(`--source-column ([\d+]+) --target-column ([\d+]+)`).FindStringSubmatch(said)
	if m == nil {
		return Options{}
	}
	return ends(m[1], m[2])
}

func TestIDsOfSeveralColumns(t *testing.T) {
	const stops = "town,stop,to town,to stop,n\nely,1,rye,1,5\nrye,1.0,ely,02,7\n"
	const plus = "a+b,a,b,a_b,c\np,1,2,x,q\n"
	check(t, "g.csv", []example{
		{text: stops, want: "ely:1-rye:1 rye:1-ely:02", says: `columns "town"+"stop" and "to town"+"to stop"`, o: ends("town+stop", "to town+to stop")},
		{text: stops, want: "1:ely-1:rye 1:rye-02:ely", o: ends("2+TOWN", "4+3")},
		{text: stops, want: "ely:1-rye:1*5 rye:1-ely:02*7", o: Options{Source: "1+2", Target: "3+4", Weighted: true}},
		{text: stops, want: "row:ely:1-col:rye row:rye:1-col:ely", o: Options{Source: "1+2", Target: "3", Bipartite: true}},
		{text: stops + "town,stop,to town,to stop,n\n", want: "ely:1-rye:1 rye:1-ely:02", says: "repeating the header", o: ends("1+2", "3+4")},
		{text: "1 2 3 4 5 6\n", want: "1:2:3-4:5:6", o: ends("1+2+3", "4+5+6")},
		{text: "1 2 9 0.5\n", want: "1:9-2:9*0.5", o: Options{Source: "1+3", Target: "2+3", Weighted: true}},
		{text: "who,where,whom,there\nann,ely,bo,rye\n", want: "ann:ely-bo:rye", o: ends("who+where", "whom+there")},
		{text: plus, want: "p-q", o: ends("a+b", "c")},
		{text: plus, want: "p-q", o: ends("A+B", "c")},
		{text: plus, want: "1:2-q", o: Options{Source: "2+3", Target: "5", Header: true}},
		{text: "a,b,a_b,c\n1,2,x,q\n", want: "1:2-q", o: ends("a+b", "c")},
		{text: "CD4+,CD8+\nx,y\n", want: "x-y", o: ends("CD4+", "CD8+")},
		{text: "a,1,1.23457E+11,b\n", want: "a:1-123457000000:b", says: "rounded", o: ends("1+2", "3+4")},
		{text: "a,1,.,-1\n", want: "a:1-.:-1", says: "missing value", o: ends("1+2", "3+4")},
		{text: "a,1,b,2\n,1,b,2\n", want: "a:1-b:2", says: "1 row skipped", o: Options{Source: "1+2", Target: "3+4", SkipIncomplete: true}},

		{text: "a,1,b,2\n,1,b,2\n", want: refused, says: "line 2: an endpoint is empty", o: ends("1+2", "3+4")},
		{text: stops, want: refused, says: `no column "halt"`, o: ends("town+halt", "3+4")},
		{text: stops, want: refused, says: "no column 6", o: ends("1+2", "3+6")},
		{text: stops, want: refused, says: "column 1 twice", o: ends("1+town", "3+4")},
		{text: stops, want: refused, says: "needs both", o: ends("1+2", "")},
		{text: stops, want: refused, says: "a column each", o: ends("1+2", "1+2")},
		{text: stops, want: refused, says: "a column each", o: Options{Source: "2+1", Target: "3+4", Weight: "2", Weighted: true}},
	})
}

func TestParquetIDsOfSeveralColumns(t *testing.T) {
	type match struct {
		Weight float64 `parquet:"match_weight"`
		Left   *string `parquet:"source_dataset_l"`
		Right  string  `parquet:"source_dataset_r"`
		U      int64   `parquet:"unique_id_l"`
		V      float64 `parquet:"unique_id_r"`
	}
	crm := "crm"
	rows := []match{{2, &crm, "web", 1, 2}, {3, &crm, "web", 2, 3}, {4, nil, "web", 3, 1}}
	check(t, "g.parquet", []example{
		{text: parquetOf(t, rows[:2]...), want: "crm:1-web:2*2 crm:2-web:3*3", o: weighted},
		{text: parquetOf(t, rows[:1]...), want: "1-2"},
		{text: parquetOf(t, rows[:1]...), want: "1:crm-2:web", o: ends("unique_id_l+2", "5+3")},
		{text: parquetOf(t, rows...), want: refused, says: "row 3: an endpoint is null"},
		{text: parquetOf(t, rows...), want: "crm:1-web:2 crm:2-web:3", says: "1 row skipped", o: Options{SkipIncomplete: true}},
	})
	type rest struct {
		Right string `parquet:"source_dataset_r"`
		U     int64  `parquet:"unique_id_l"`
		V     int64  `parquet:"unique_id_r"`
	}
	part := parquetOf(t, rest{"web", 1, 2}, rest{"web", 2, 1})
	check(t, "t/source_dataset_l=crm/0.parquet", []example{
		{text: part, want: "crm:1-web:2 crm:2-web:1"},
		{text: part, want: "crm:1-web:2 crm:2-web:1", o: ends("source_dataset_l+unique_id_l", "1+3")},
	})
}

// In a row, {a} and {b} are the group of each end, {i} and {j} its place in the group, {U} and {V}
// its number among all nodes, and {w} the weight.
var knownTables = []struct{ name, sep, header, row, id string }{
	{"KING", "\t", "FID1,ID1,FID2,ID2,N_SNP,HetHet,IBS0,Kinship", "F{a},S{U},F{b},S{V},18250,{p},{p},{w}", "S{U}"},
	{"KING with IDs that repeat", "\t", "FID1,ID1,FID2,ID2,N_SNP,IBS0,Kinship", "F{a},{i},F{b},{j},18250,{p},{w}", "F{a}:{i}"},
	{"KING with one ID", "\t", "FID1,ID1,FID2,ID2,IBS0,Kinship", "S{U},1,S{V},1,{p},{w}", "S{U}"},
	{"KING with a family each", "\t", "FID1,ID1,FID2,ID2,IBS0,Kinship", "FID{U},ID{U},FID{V},ID{V},{p},{w}", "FID{U}"},
	{"PLINK 1", "  ", ",FID1,IID1,FID2,IID2,RT,EZ,Z0,Z1,Z2,PI_HAT,PHE,DST", ",{a},{U},{b},{V},UN,NA,{p},{p},{p},{w},-1,{p}", "{U}"},
	{"PLINK 1 with IDs that repeat", " ", "FID1,IID1,FID2,IID2,RT,Z0,PI_HAT", "{a},{i},{b},{j},UN,{p},{w}", "{a}:{i}"},
	{"PLINK 2", "\t", "#FID1,IID1,FID2,IID2,NSNP,HETHET,IBS0,KINSHIP", "0,s{U},0,s{V},900,{p},{p},{w}", "s{U}"},
	{"PLINK 2 with samples", "\t", "#IID1,SID1,IID2,SID2,NSNP,IBS0,KINSHIP", "p{a},{i},p{b},{j},900,{p},{w}", "p{a}:{i}"},
	{"PLINK's LD", " ", "CHR_A,BP_A,SNP_A,CHR_B,BP_B,SNP_B,R2", "{a},{i}000,rs{U},{b},{j}000,rs{V},{w}", "rs{U}"},
	{"PLINK 2's LD without names", "\t", "#CHROM_A,POS_A,ID_A,CHROM_B,POS_B,ID_B,UNPHASED_R2", "{a},{i}000,.,{b},{j}000,.,{w}", "{a}:{i}000"},
	{"Splink", ",", "match_weight,match_probability,source_dataset_l,source_dataset_r,unique_id_l,unique_id_r", "{w},{p},d{a},d{b},{i},{j}", "d{a}:{i}"},
	{"Splink with unique IDs", ",", "match_weight,source_dataset_l,unique_id_l,source_dataset_r,unique_id_r", "{w},d{a},{U},d{b},{V}", "{U}"},
	{"Splink with its own ID", ",", "match_weight,source_dataset_l,source_dataset_r,nhs_l,nhs_r,city_l,city_r", "{w},d{a},d{b},{i},{j},ely,rye", "d{a}:{i}"},
	{"bg2", "\t", "", "chr{a},{i}000,{i}999,chr{b},{j}000,{j}999,{w}", "chr{a}:{i}000"},
	{"bg2 of numbers", "\t", "", "{a},{i}000,{i}999,{b},{j}000,{j}999,{w}", "{a}:{i}000"},
	{"cooler with a header", "\t", "chrom1,start1,end1,chrom2,start2,end2,count", "c{a},{i}000,{i}999,c{b},{j}000,{j}999,{w}", "c{a}:{i}000"},
	{"BEDPE", "\t", "", "chr{a},{i}000,{i}050,chr{b},{j}000,{j}050,loop,{w},+,-", "chr{a}:{i}000"},
	{"Juicer", "\t", "#chr1,x1,x2,chr2,y1,y2,score", "{a},{i}000,{i}999,{b},{j}000,{j}999,{w}", "{a}:{i}000"},
	{"PLINK 2 without families", "\t", "#IID1,IID2,NSNP,HETHET,IBS0,KINSHIP", "s{U},s{V},900,{p},{p},{w}", "s{U}"},
	{"FitHiC", "\t", "chr1,fragmentMid1,chr2,fragmentMid2,contactCount,p-value", "chr{a},{i}500,chr{b},{j}500,{w},{p}", "chr{a}:{i}500"},
	{"genes with their places", "\t", "gene1,gene2,chr1,pos1,chr2,pos2,score", "G{U},G{V},{a},7,{b},7,{w}", "G{U}"},
}

func TestKnownLayouts(t *testing.T) {
	for _, k := range knownTables {
		rng := rand.New(rand.NewPCG(2, 71))
		for _, size := range []struct {
			group int
			edges [][2]int
		}{{2, [][2]int{{0, 1}, {1, 2}, {2, 0}}}, {5, randomEdges(rng, 20, 70)}, {25, sorted(randomEdges(rng, 300, 1200))}} {
			fill := func(text string, u, v int) string {
				return strings.NewReplacer(
					"{a}", fmt.Sprint(1+u/size.group), "{b}", fmt.Sprint(1+v/size.group), "{i}", fmt.Sprint(1+u%size.group), "{j}", fmt.Sprint(1+v%size.group),
					"{U}", fmt.Sprint(101+u), "{V}", fmt.Sprint(101+v), "{w}", fmt.Sprint(float64(1+(u+v)%99)/100), "{p}", fmt.Sprintf("%.4f", 0.01+rng.Float64()/2),
				).Replace(text)
			}
			lines := []string{k.header}
			var plain, heavy []string
			for i, e := range size.edges {
				lines, plain = append(lines, fill(k.row, e[0], e[1])), append(plain, fill(k.id, e[0], 0)+"-"+fill(k.id, e[1], 0))
				heavy = append(heavy, plain[i]+fill("*{w}", e[0], e[1]))
			}
			for i, want := range [][]string{plain, heavy} {
				r := read(t, "g.txt", strings.ReplaceAll(strings.Join(lines, "\n"), ",", k.sep), Options{Weighted: i == 1})
				if _, warned, _ := strings.Cut(r.said, "\n"); r.graph() != strings.Join(want, " ") || warned != "" {
					t.Errorf("%s, %d rows, weighted %v: %.60s: %v %s", k.name, len(want), i == 1, r.graph(), r.err, r.said)
				}
			}
		}
	}
}

func TestTablesThatResembleKnownLayouts(t *testing.T) {
	const link = "source_dataset_l,source_dataset_r,unique_id_l,unique_id_r\na,b,1,2\na,b,2,1\n"
	check(t, "g.txt", []example{
		{text: "FID ID1 ID2 Kinship\nA 1 2 0.25\nB 1 2 0.25\n", want: "A:1-A:2 B:1-B:2"},
		{text: "FID ID1 ID2 Kinship\n7 1 2 0.25\n8 3 4 0.5\n", want: "1-2*0.25 3-4*0.5", o: weighted},
		{text: "FID1 ID1 FID2 ID2\nA 1 B 2\nA 3 B 4\n", want: "A-B A-B", o: ends("FID1", "FID2")},
		{text: "FID1 ID1 FID2 ID2\nA 1 B 2\n", want: "A:1-B:2", o: Options{Naming: []string{"family", "person"}}},
		{text: "id1 id2 chr pos1 pos2\na b 1 100 900\nb c 2 100 900\n", want: "a-b b-c"},
		{text: "chr1\t0\t1,000\tchr2\t1,000\t2,000\t7\n", want: "chr1:0-chr2:1,000", says: "groups of thousands"},
		{text: "## pairs format v1.0\n#columns: readID chr1 pos1 chr2 pos2 strand1 strand2\nr1\tchr1\t10\tchr2\t10\t+\t-\nr2\tchr1\t20\tchr2\t10\t+\t+\n", want: "chr1:10-chr2:10 chr1:20-chr2:10"},
		{text: link, want: "row:1-col:2 row:2-col:1", o: Options{Bipartite: true}},
		{text: "1 2 3 4 5 6\n2 3 4 5 6 7\n7 1 2 3 4 5\n", want: "1-2 2-3 7-1"},
		{text: "chr1\t0\t10\tchr1\t10\t20\t3\n", want: "chr1-0", says: "--source-column 1+2 --target-column 4+5", o: Options{Format: edges}},
	})
}

func TestRowsThatResembleKnownLayouts(t *testing.T) {
	for _, table := range []struct{ header, row, edge string }{
		{"FID,ID_1,ID_2\n", "%d,%d,%d", "%[2]d-%[3]d"},
		{"FID,ID1,ID2,Kinship\n", "%d,%d,%d,0.25", "%[1]d:%[2]d-%[1]d:%[3]d"},
		{"FID,ID1,ID2,N_SNP,Z0,Phi,HetHet,IBS0,Kinship,Error\n", "F%d,%d,%d,900,0,0.25,0.1,0,0.25,0", "F%[1]d:%[2]d-F%[1]d:%[3]d"},
		{"", "%[2]d 1700%[1]d000 1700%[1]d300 %[3]d 1701%[1]d000 1701%[1]d300", "%[2]d-%[3]d"},
	} {
		text, want := table.header, []string(nil)
		for i, e := range randomEdges(rand.New(rand.NewPCG(2, 72)), 20, 70) {
			text += fmt.Sprintf(table.row+"\n", 100+i, 1+e[0], 1+e[1])
			want = append(want, fmt.Sprintf(table.edge, 100+i, 1+e[0], 1+e[1]))
		}
		check(t, "g.txt", []example{{text: text, want: strings.Join(want, " ")}})
	}
}

func TestSuggestedColumnsGiveTheGraph(t *testing.T) {
	for text, want := range map[string]string{
		"Ann Lee Bo Kim\nBo Kim Ann Wu\nAnn Wu Ann Lee\n": "Ann:Lee-Bo:Kim Bo:Kim-Ann:Wu Ann:Wu-Ann:Lee",
		"0,ann,up\n1,bo,jaws\n2,ann,jaws\n3,cy,heat\n":    "ann-up bo-jaws ann-jaws cy-heat",
	} {
		check(t, "g.txt", []example{{text: text, want: want, o: suggested(fmt.Sprint(read(t, "g.txt", text, Options{}).err))}})
	}
}

func TestPlaceholdersForNoNeighbour(t *testing.T) {
	type edge struct{ Source, Target int32 }
	const doubt = "may stand for no neighbour"
	for text, warns := range map[string]bool{
		"0 1\n2 -1\n3 -1\n": true, "0.0,1.0\n2.0,-1.0\n": true, "ann bo\ncy -999\n": true, strings.Repeat("1 2\n", 2000) + "-1 3\n": true,
		parquetOf(t, edge{0, 1}, edge{2, -1}): true, parquetOf(t, edge{-2, -1}, edge{2, -1}): false,
		"0 -1\n-1 -2\n": false, "0 -1\n" + strings.Repeat("1 2\n", 2000) + "-5 3\n": false, "0 1 -1\n1 2 1\n": false, "a -1x\n": false,
	} {
		if r := read(t, "g.txt", text, Options{ChunkBytes: 999}); r.err != nil || strings.Contains(r.said, doubt) != warns {
			t.Errorf("%.30q: %v %s", text, r.err, r.said)
		}
	}
	check(t, "g.adj", []example{{text: "0 1 2\n1 0 -1\n", want: "0-1 0-2 1-0 1--1", says: "1 row with a negative ID that " + doubt + `, first "1 -1" (g.adj, line 2)`}})
}

func TestDistancesGivenAsWeights(t *testing.T) {
	allPairs := func(n int, value func(u, v int) any) (text string) {
		for i := range n * n {
			text += fmt.Sprintln(word(i/n), word(i%n), value(i/n, i%n))
		}
		return text
	}
	for text, warns := range map[string]bool{
		"a.fa\tb.fa\t0.02\t0\t456/1000\nb.fa\tc.fa\t1\t1\t0/1000\n":           true,
		"from,to,distance\na,b,3\n":                                           true,
		"from,to,weight,Jaccard.dist\na,b,3,0.5\n":                            false,
		"from,to,inverse_distance\na,b,3\n":                                   false,
		"a a 0\na b 2\nb c 1\n":                                               false,
		allPairs(4, func(u, v int) any { return (u - v) * (u - v) }):          true,
		allPairs(40, func(u, v int) any { return (u - v) * (u - v) }):         true,
		allPairs(9, func(u, v int) any { return 1 / float64(1+(u-v)*(u-v)) }): false,
		allPairs(30, func(u, v int) any { return (u + v) % 2 }):               false,
	} {
		if r := read(t, "g.txt", text, weighted); r.err != nil || strings.Contains(r.said, "look like distances") != warns {
			t.Errorf("%.40q: %v %s", text, r.err, r.said)
		}
		if r := read(t, "g.txt", text, Options{}); warns && strings.Contains(r.said, "weight") {
			t.Errorf("%.40q, read without weights: %s", text, r.said)
		}
	}
}
