package ingest

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

// file is a name and a text, with a space between them.
func (s *site) file(spec string) []string {
	if spec == "" {
		return nil
	}
	name, text, _ := strings.Cut(spec, " ")
	return []string{s.write(name, text)}
}

// wantOutcome checks the graph after an update, and a notice. If want is empty, says is in its error.
func (s *site) wantOutcome(c Changes, o Options, want, says string) {
	s.t.Helper()
	before := s.fingerprint()
	_, err := s.tryUpdate(s.t.Context(), c, o)
	if s.wantNo("g.cdbn.update"); want == "" {
		if wantError(s.t, err, says); s.fingerprint() != before {
			s.t.Error("the store has changed")
		}
		return
	}
	testkit.Must(s.t, err)
	s.wantGraph(want)
	s.wantSaid(says)
	s.wantSound(false)
}

func TestAnUpdateReadsItsFilesAsTheStoreMeansThem(t *testing.T) {
	const gml = `graph [ node [ id 0 label "z" name "Z" ] node [ id 1 label "a" name "A" ] edge [ source 0 target 1 ] ]`
	for name, c := range map[string]struct {
		first       string
		made        Options
		add, remove string
		changes     Changes
		want, says  string // or else the error
	}{
		"a node stays without edges": {first: "g.txt 1 2\n2 3\n", remove: "r.txt 2 1\n3 2\n8 9\n", want: "1:; 2:; 3:", says: `unknown nodes in`},
		"a loop adds its node":       {first: "g.txt 1 5\n", add: "a.txt 3 3\n", want: "1: 5; 3:; 5: 1"},
		"a file without edges":       {first: "g.txt 1 2\n", add: "a.csv source,target\n", remove: "r.txt ", want: "1: 2; 2: 1", says: "has no edges"},
		"floats among numbers":       {first: "g.txt 1 2\n", add: "a.txt 2.0 3.0\n", want: "1: 2; 2: 1 3; 3: 2"},
		"floats among names":         {first: "g.txt 2.0 x\n", add: "a.txt 2.0 2\n", want: "2: 2.0; 2.0: 2 x; x: 2.0"},
		"a name among numbers":       {first: "g.txt 9 10\n", add: "a.txt 9 x\n", want: "10: 9; 9: 10 x; x: 9", says: "now names"},
		"no node in common":          {first: "g.txt ann bob\n", add: "a.txt 1 2\n", want: "1: 2; 2: 1; ann: bob; bob: ann", says: "has none of the 2 nodes"},
		"another accent":             {first: "g.txt zo\u00eb bob\n", add: "a.txt bob zoe\u0308\n", want: "bob: zoe\u0308 zo\u00eb; zoe\u0308: bob; zo\u00eb: bob", says: "accent"},

		"the store's header":  {first: "g.csv caller,callee\nann,bob\n", made: Options{Header: true}, add: "a.csv caller,callee\nbob,cy\n", want: "ann: bob; bob: ann cy; cy: bob"},
		"no header after one": {first: "g.csv caller,callee\nann,bob\n", made: Options{Header: true}, add: "a.csv bob,cy\n", want: "ann: bob; bob: ann cy; cy: bob"},
		"the store's columns": {
			first: "g.csv t,a,b,m\n7,1,2,0.5\n", made: Options{SourceColumn: "a", TargetColumn: "b", WeightColumn: "m"},
			add: "a.tsv m\tb\tt\ta\n4\t2\t8\t1\n3\t3\t9\t1\n", remove: "r.csv 1,2\n", want: "1: 2*4 3*3; 2: 1*4; 3: 1*3",
		},
		"columns by number": {first: "g.txt 7 1 2 0\n", made: Options{SourceColumn: "2", TargetColumn: "3"}, add: "a.txt 8 2 3 0\n", remove: "r.txt 1 2 5\n", want: "1:; 2: 3; 3: 2"},
		"rows that seem numbered": {
			first: "g.txt 0 5 1\n0 6 1\n", made: Options{Weighted: true}, add: "a.txt 0 5 6\n1 6 5\n2 5 6\n3 6 5\n",
			want: "0: 5*7 6*1; 1: 6*5; 2: 5*6; 3: 6*5; 5: 0*7 2*6; 6: 0*1 1*5 3*5",
		},
		"the store's format": {first: "g.txt 1 2 3\n", made: Options{Format: "adjlist"}, add: "a.txt 4 2 3\n", want: "1: 2 3; 2: 1 4; 3: 1 4; 4: 2 3", says: "adjlist"},

		"weights in an unweighted store": {first: "g.txt 1 2\n", add: "a.txt 1 2 9\n", want: "1: 2; 2: 1", says: "third column is ignored)"},
		"no weights in a weighted store": {first: "g.txt 1 2 3\n", made: Options{Weighted: true}, add: "a.txt 1 2\n", says: "--unit-weights"},
		"unit weights":                   {first: "g.txt 1 2 3\n", made: Options{Weighted: true}, add: "a.txt 1 2\n2 1\n", changes: Changes{UnitWeights: true}, want: "1: 2*4; 2: 1*4"},
		"unit weights without weights":   {first: "g.txt 1 2\n", add: "a.txt 1 2\n", changes: Changes{UnitWeights: true}, says: "has no weights"},
		"a weight is replaced":           {first: "g.txt 1 2 3\n", made: Options{Weighted: true}, add: "a.txt 2 1 0\n", remove: "r.txt 1 2 1\n", want: "1: 2*0; 2: 1*0"},
		"both directions add up":         {first: "g.txt 1 2 3\n", made: Options{AddReverse: true}, add: "a.txt 1 2 1\n2 1 1\n", want: "1: 2*5; 2: 1*5"},

		"two sides":              {first: "g.csv user,film\n1,1\n", made: Options{Bipartite: true}, add: "a.csv film,user\n1,2\n", want: "col:1: row:1 row:2; row:1: col:1; row:2: col:1"},
		"sides that are spelled": {first: "g.txt 1 1\n", made: Options{Bipartite: true}, add: "a.txt col:1 row:2\n", remove: "r.txt row:1 col:1\n", want: "col:1: row:2; row:1:; row:2: col:1"},
		"sides of a matrix":      {first: "g.mtx %%MatrixMarket matrix coordinate pattern general\n1 2 1\n1 1\n", add: "a.txt 1 2\n", want: "col:1: row:1; col:2: row:1; row:1: col:1 col:2"},
		"no sides":               {first: "g.txt 1 1\n", made: Options{Bipartite: true}, add: "a.gml " + gml, says: "which kind"},

		"a list of nodes keeps its order": {first: "g.gml " + gml, add: "a.txt z m\nb a\n", want: "z: a m; a: z b; b: a; m: z"},
		"a list of nodes is sorted":       {first: "g.txt b c\n", add: "a.gml " + gml, want: "a: z; b: c; c: b; z: a"},
		"the store's attribute":           {first: "g.gml " + gml, made: Options{NameAttribute: "name"}, remove: "r.gml " + gml, add: "a.txt A B\n", want: "Z:; A: B; B: A"},
		"a faulty row":                    {first: "g.txt 1 2\n", add: "a.txt 1 3\n4\n", remove: "r.txt 1 2\n", says: "a.txt, line 2"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newQuickSite(t)
			s.ingest(c.made, s.file(c.first)...)
			c.changes.Add, c.changes.Remove = s.file(c.add), s.file(c.remove)
			s.wantOutcome(c.changes, Options{}, c.want, c.says)
		})
	}
}

func TestAnEdgeWithinOneSideIsWarnedOf(t *testing.T) {
	t.Parallel()
	for add, want := range map[string]string{
		"a.txt row:1 row:2\nrow:1 col:2\ncol:1 col:2\n": `two columns: 2, such as that of "`,
		"a.txt row:2 row:1\n":                           `two columns: 1, such as that of "row:1" and "row:2"`,
		`a.gml graph [ node [ id 0 label "col:1" ] node [ id 1 label "col:9" ] edge [ source 0 target 1 ] ]`: `"col:1" and "col:9"`,
		"a.txt col:1 row:2\nrow:1 col:2\nrow:7 row:7\n":                                                      "",
		"a.txt 1 2\n2 1\n": "",
	} {
		s := newQuickSite(t)
		s.ingest(Options{Bipartite: true}, s.file("g.txt 1 1\n2 2\n")...)
		s.update(Changes{Add: s.file(add), Remove: s.file("r.txt row:1 row:2\n")}, Options{})
		if s.wantSaid(want); want == "" && strings.Contains(s.said, "warning") {
			t.Errorf("%s: %s", add, s.said)
		}
	}
}

func TestWeightsAreNotAddedTwiceByAccident(t *testing.T) {
	t.Parallel()
	s := newQuickSite(t)
	first := s.file("g.txt 1 2 1\n")
	s.ingest(Options{Weighted: true}, first...)
	monday, same, tuesday := s.file("mon.txt 1 2 10\n"), s.file("copy.txt 2 1 10.0\n"), s.file("tue.txt 1 2 100\n")
	for i, step := range []struct {
		Changes
		weight int
		says   string
	}{
		{Changes{Add: monday}, 11, ""},
		{Changes{Add: monday}, 11, "already"},
		{Changes{Add: append(tuesday, tuesday...)}, 111, "named twice"},
		{Changes{Add: monday}, 111, "already"},
		{Changes{Add: same}, 111, "mon.txt: use --again"},
		{Changes{Add: first}, 111, "g.txt: use --again"},
		{Changes{Add: monday, Again: true}, 121, ""},
		{Changes{Remove: monday, Add: tuesday}, 100, ""},
		{Changes{Add: monday}, 100, "--again"},
	} {
		_, err := s.tryUpdate(t.Context(), step.Changes, Options{})
		if said := fmt.Sprint(s.said, err); !strings.Contains(said, step.says) || (err != nil) != strings.Contains(step.says, "--again") {
			t.Errorf("step %d: %s", i, said)
		}
		s.wantGraph(fmt.Sprintf("1: 2*%d; 2: 1*%[1]d", step.weight))
	}
}

func TestARepeatIsKnownWhereverItsFilesLieAndWhateverTheIDsHaveBecome(t *testing.T) {
	t.Parallel()
	type step struct {
		add     []string
		remove  string
		repeats bool
	}
	const numbers, floats, name = "a.txt 9 10 2\n10 11 3\n", "a.txt 9 10.0 2\n10 11.0 3\n", "b.txt 9 x 1\n"
	for title, steps := range map[string][]step{
		"the same numbers":      {{add: []string{numbers}}, {add: []string{numbers}, repeats: true}},
		"a name beside numbers": {{add: []string{numbers, name}}, {add: []string{name, numbers}, repeats: true}},
		"a name beside floats":  {{add: []string{floats, name}}, {add: []string{floats, name}, repeats: true}},
		"a name and a removal":  {{add: []string{name}, remove: "r.txt 9 10\n"}, {add: []string{name}, remove: "r.txt 9 10\n", repeats: true}},
		"a name in between":     {{add: []string{numbers}}, {add: []string{name}, remove: "r.txt "}, {add: []string{numbers}, repeats: true}},
		"other weights":         {{add: []string{numbers}}, {add: []string{name}}, {add: []string{"a.txt 9 10 3\n10 11 2\n"}}},
		"another lone node":     {{add: []string{numbers + "5 5 1\n"}}, {add: []string{numbers + "6 6 1\n"}}},
	} {
		for _, temporary := range []bool{false, true} {
			s, folder := newQuickSite(t), "in/"
			s.ingest(Options{Weighted: true}, s.file("g.txt 9 10 1\n")...)
			for i, step := range steps {
				if temporary {
					testkit.Must(t, os.RemoveAll(s.path(folder)))
					folder = fmt.Sprint("tmp", i, "/")
				}
				var c Changes
				for _, spec := range step.add {
					c.Add = append(c.Add, s.file(folder+spec)...)
				}
				if step.remove != "" {
					c.Remove = s.file(folder + step.remove)
				}
				if got := s.update(c, Options{}); got.Repeated != step.repeats || got.Changed == step.repeats {
					t.Errorf("%s, step %d, in %s: %+v", title, i, folder, got)
				}
			}
		}
	}

	// While both files are there, the same name in another folder is another file.
	s := newQuickSite(t)
	s.ingest(Options{Weighted: true}, s.file("g.txt 9 10 1\n")...)
	s.update(Changes{Add: s.file("monday/" + numbers)}, Options{})
	s.update(Changes{Add: s.file(name)}, Options{})
	_, err := s.tryUpdate(t.Context(), Changes{Add: s.file("tuesday/" + numbers)}, Options{})
	wantError(t, err, "--again")
}

func TestAnIngestDoesNotDiscardUpdates(t *testing.T) {
	t.Parallel()
	s := newQuickSite(t)
	first := s.file("g.txt 1 2\n")
	s.ingest(Options{}, first...)
	if s.update(Changes{Add: first}, Options{}).Changed || !s.ingest(Options{}, first...).Reused {
		t.Error("an update that changes nothing has left a trace")
	}
	s.update(Changes{Add: s.file("a.txt 2 3\n")}, Options{})
	if !s.ingest(Options{Refresh: true}, first...).Reused {
		t.Error("the store was made again")
	}
	s.wantSaid("has had 1 update")
	_, err := s.try(t.Context(), Options{}, first...)
	wantError(t, err, "would discard")
	s.file("g.txt 1 2\n1 4\n")
	if _, err = s.try(t.Context(), Options{Refresh: true}, first...); !errors.Is(err, fs.ErrExist) {
		t.Errorf("after a change to the file: %v", err)
	}
	s.wantGraph("1: 2; 2: 1 3; 3: 2")
	s.ingest(Options{Force: true}, first...)
	s.wantGraph("1: 2 4; 2: 1; 4: 1")
}

func TestAnUpdateNeedsTheStoreToItself(t *testing.T) {
	t.Parallel()
	s := newQuickSite(t)
	s.ingest(Options{}, s.file("g.txt 1 2\n")...)
	c := Changes{Add: s.file("a.txt 2 3\n")}
	s.open(func(*store.Store) {
		_, err := s.tryUpdate(t.Context(), c, Options{})
		wantError(t, err, "g.cdbn is in use by")
		s.write("g.cdbn/work/run-1/lock", "")
		run, err := durable.Acquire(s.path("g.cdbn/work/run-1/lock"), "")
		testkit.Must(t, err)
		defer run.Release()
		_, err = s.tryUpdate(t.Context(), c, Options{})
		wantError(t, err, fmt.Sprint("in use by a run, process ", os.Getpid()))
	})
	notes := s.write("g.cdbn/notes.txt", "mine")
	_, err := s.tryUpdate(t.Context(), c, Options{})
	wantError(t, err, "notes.txt is no part of the store")
	testkit.Must(t, os.Remove(notes))
	_, err = s.tryUpdate(t.Context(), c, Options{Memory: mem.MiB})
	var meanwhile error
	_, err = Update(t.Context(), s.path("g.cdbn"), c, Options{Memory: testkit.Need(t, err), Notice: func(string) { _, meanwhile = store.Open(s.path("g.cdbn")) }})
	testkit.Must(t, err)
	wantError(t, meanwhile, fmt.Sprint("in use by process ", os.Getpid()))
	s.wantNo("g.cdbn/work")
}

func TestCountsAreDroppedWhereMendingCannotPay(t *testing.T) {
	t.Parallel()
	s, g := newQuickSite(t), testkit.Random(5, 300)
	all := s.write("g.txt", string(g.EdgeList()))
	s.ingest(Options{}, all)
	s.count()
	if s.update(Changes{Remove: []string{all}}, Options{}).Counted {
		t.Error("the counts were mended after every edge had changed")
	}
	s.wantSaid("cheaper")
	s.count()
	testkit.FlipByte(t, s.path("g.cdbn/counts/00000/000001.vlog"), 40)
	s.update(Changes{Add: s.file("a.txt 1 2\n")}, Options{})
	s.wantSaid("damaged")
	s.wantSound(false)
}
