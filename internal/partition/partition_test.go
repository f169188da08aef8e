package partition

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
)

func load(t *testing.T, path string, g graph.Stored, opts Options) (*Partition, error) {
	arena := new(mem.Arena)
	t.Cleanup(arena.Free)
	if opts.Truth.Scorer == nil {
		opts.Truth.Scorer = new(overlaps)
	}
	return Load(t.Context(), path, g, arena, opts)
}

// overlaps is a Scorer that counts the nodes in each pair of a found and a true community.
type overlaps struct{ nodes map[[2]uint32]int }

func (*overlaps) Bytes(int, int, int, bool) int64 { return 2 * mem.MiB }

func (o *overlaps) Score(_ context.Context, found Assignment, truth Cover) error {
	o.nodes = map[[2]uint32]int{}
	add := func(node, c uint32) {
		if c != Absent && found.Of[node] != Absent {
			o.nodes[[2]uint32{found.Of[node], c}]++
		}
	}
	for node, c := range truth.Of {
		add(uint32(node), c)
	}
	if truth.More == nil {
		return nil
	}
	return truth.More(add)
}

// agree reports whether both sides divide their shared nodes in the same way.
func (o *overlaps) agree() bool {
	found, truth := map[uint32]bool{}, map[uint32]bool{}
	for pair := range o.nodes {
		found[pair[0]], truth[pair[1]] = true, true
	}
	return len(o.nodes) > 0 && len(found) == len(o.nodes) && len(truth) == len(o.nodes)
}

var spellers = map[string]func(int) string{
	"consecutive": func(i int) string { return strconv.Itoa(i + 1) },
	"gaps":        func(i int) string { return strconv.FormatUint(uint64(i/3)<<52+uint64(i%3), 10) },
	"names":       func(i int) string { return fmt.Sprintf("#n %d, x", i) },
}

// fixture returns a store of n nodes, and rows that give each a label.
func fixture(t *testing.T, n int, id, label func(int) string) (graph.Stored, []string) {
	g := testkit.FromPairs(n, nil)
	rows := make([]string, n)
	for u := range n {
		g.IDs[u] = id(u)
		rows[u] = id(u) + "\t" + label(u) + "\n"
	}
	return testkit.Store(t, g, graph.Spec{}).Graph(), rows
}

func result(t *testing.T, rows []string) string {
	return file(t, "r.tsv", resultHeader+"\n"+strings.Join(rows, ""))
}

func shuffled(rows []string) []string {
	rows = slices.Clone(rows)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	return rows
}

func TestLoadMatchesByID(t *testing.T) {
	const n = 5000
	for kind, id := range spellers {
		label := func(u int) string { return id(int(math.Sqrt(float64(u*7919%n))) / 2 * (1 + u%2)) }
		g, rows := fixture(t, n, id, label)

		// The obvious numbering: by falling size, then by first member.
		size := map[string]int{}
		var order []string
		for u := range n {
			if size[label(u)]++; size[label(u)] == 1 {
				order = append(order, label(u))
			}
		}
		slices.SortStableFunc(order, func(a, b string) int { return cmp.Compare(size[b], size[a]) })

		for _, rows := range [][]string{rows, shuffled(rows), append(rows[:n/2:n/2], shuffled(rows[n/2:])...)} {
			p, err := load(t, result(t, rows), g, Options{})
			testkit.Must(t, err)
			if p.Communities != len(order) || p.Nodes != n {
				t.Fatalf("%s: %d communities of %d nodes", kind, p.Communities, p.Nodes)
			}
			for u, c := range p.Of {
				if p.Name(c) != label(u) || order[c] != label(u) || int(p.Sizes[c]) != size[label(u)] {
					t.Fatalf("%s: node %d is in %d, named %q; want %q", kind, u, c, p.Name(c), label(u))
				}
			}
		}
	}
}

func TestMismatch(t *testing.T) {
	for kind, id := range spellers {
		g, rows := fixture(t, 50, id, func(u int) string { return strconv.Itoa(u % 4) })
		path := result(t, append(slices.Delete(slices.Clone(rows), 10, 13), id(70)+"\t9\n"))
		missing, unknown := Stray{3, id(10)}, Stray{1, id(70)}

		_, err := load(t, path, g, Options{})
		if e, ok := errors.AsType[*MismatchError](err); !ok || e.Missing != missing || e.Unknown != unknown {
			t.Errorf("%s: got %v", kind, err)
		}
		p, err := load(t, path, g, Options{Partial: true})
		testkit.Must(t, err)
		if p.Missing != missing || p.Unknown != unknown || p.Of[11] != Absent || p.Communities != 4 {
			t.Errorf("%s: got %+v", kind, p)
		}
		if _, err := load(t, result(t, []string{"other\t1\n"}), g, Options{Partial: true}); err == nil {
			t.Errorf("%s: a result without any of the store's nodes was accepted", kind)
		}
		for _, g := range []graph.Stored{g, nil} {
			if _, err = load(t, result(t, append(rows, id(5)+"\t2\n")), g, Options{}); err == nil || !strings.Contains(err.Error(), "line 52") {
				t.Errorf("%s: a node in two communities gave %v", kind, err)
			}
		}
	}
}

func TestTruthOnOneSideOnly(t *testing.T) {
	for kind, id := range spellers {
		g, rows := fixture(t, 8, id, func(u int) string { return strconv.Itoa(u / 4) })
		line := func(nodes ...int) (text string) {
			for _, u := range nodes {
				text += `"` + id(u) + "\"\t"
			}
			return text + "\n"
		}
		var scored overlaps
		truth := Truth{Path: file(t, "t.cmty.txt", line(0, 1, 2, 20, 21)+line(4, 5, 20)+line(30)), Scorer: &scored}
		for _, g := range []graph.Stored{g, nil} {
			p, err := load(t, result(t, shuffled(rows)), g, Options{Truth: truth})
			testkit.Must(t, err)
			if s := p.Truth; s.Shared != 5 || s.OnlyResult != 3 || s.OnlyTruth != (Stray{3, id(20)}) || s.Communities != 3 || !scored.agree() {
				t.Errorf("%s: got %+v", kind, s)
			}
		}
		for _, text := range []string{line(20, 21, 22), "100 1\n101 1\n102 2\n"} {
			truth.Path = file(t, "t", text)
			if _, err := load(t, result(t, rows), g, Options{Truth: truth}); err == nil || !strings.Contains(err.Error(), "no node in common") {
				t.Errorf("%s: got %v", kind, err)
			}
		}
	}
}

// The result's nodes settle what the file alone leaves open.
func TestTruthReadByItsNodes(t *testing.T) {
	path := result(t, []string{"Zo\u00eb\t0\n", "Ann Lee\t0\n", "Re\u0301\t1\n", "Dan\t2\n", "Eve\t2\n"})
	for name, text := range map[string]string{
		"no label repeats": "Zo\u00eb,a\nRe\u0301,b\nDan,c\n",
		"reversed":         "a,Zo\u00eb\nb,Re\u0301\nc,Dan\n",
		"reversed header":  "house,name\na,Zo\u00eb\nb,Re\u0301\nc,Dan\n",
		"a third column":   "age,who,group\n9,Zo\u00eb,a\n9,Re\u0301,b\n9,Dan,c\n",
		"other spellings":  "Zoe\u0308,\u00e9\nAnn\u00a0Lee,e\u0301\nR\u00e9,b\n",
	} {
		var scored overlaps
		p, err := load(t, path, nil, Options{Truth: Truth{Path: file(t, "t", text), Scorer: &scored}})
		if err != nil || p.Truth.Shared != 3 || p.Truth.OnlyTruth.Count != 0 || !scored.agree() || p.Truth.Alike != nil {
			t.Errorf("%s: got %+v, %v", name, p, err)
		}
	}
	p, err := load(t, path, nil, Options{Truth: Truth{Path: file(t, "t", "Dan,Red\nEve,red.\n")}})
	testkit.Must(t, err)
	if !slices.Equal(p.Truth.Alike, []string{"Red", "red."}) {
		t.Errorf("got %q", p.Truth.Alike)
	}
}

// With this much overlap, memberships go to the scratch file. Every true
// community is a found one, some many times over.
func TestHeavyOverlap(t *testing.T) {
	const n, copies = 2000, 300
	g, rows := fixture(t, n, strconv.Itoa, func(u int) string { return strconv.Itoa(u % 2) })
	var lines [2]string
	for u := range n {
		lines[u%2] += strconv.Itoa(u) + " "
	}
	text := strings.Repeat(lines[0]+"\n"+lines[1]+"\n", copies)
	var scored overlaps
	p, err := load(t, result(t, rows), g, Options{Truth: Truth{Path: file(t, "t", text), Scorer: &scored}})
	testkit.Must(t, err)
	if p.Truth.Communities != 2*copies || len(scored.nodes) != 2*copies {
		t.Errorf("got %+v, and %d pairs of communities", p.Truth, len(scored.nodes))
	}
	for pair, nodes := range scored.nodes {
		if pair[0] != pair[1]%2 || nodes != n/2 {
			t.Fatalf("the communities %v share %d nodes", pair, nodes)
		}
	}
}

// Wherever a budget runs out, the refusal names one that works.
func TestRefusalNamesABudgetThatWorks(t *testing.T) {
	for kind, id := range spellers {
		g, rows := fixture(t, 3000, id, func(u int) string { return id(u % 900) })
		path := result(t, shuffled(rows))
		for _, g := range []graph.Stored{g, nil} {
			opts := Options{Truth: Truth{Path: result(t, append(rows, rows[5][:len(rows[5])-1]+"0\n"))}}
			refusals := 0
			for opts.Memory = mem.Reserve(); ; opts.Memory += 512 * mem.KiB {
				_, err := load(t, path, g, opts)
				small, ok := errors.AsType[*mem.TooSmallError](err)
				if !ok {
					testkit.Must(t, err)
					break
				}
				refusals++
				enough := opts
				enough.Memory = small.Need
				if _, err := load(t, path, g, enough); err != nil {
					t.Fatalf("%s: refused %d for %d, and then: %v", kind, opts.Memory, small.Need, err)
				}
			}
			if refusals == 0 {
				t.Errorf("%s: no budget was refused", kind)
			}
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Load(ctx, result(t, []string{"1\t1\n"}), nil, new(mem.Arena), Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// Any jumble of a table's parts is scored or refused, and never a crash.
func TestJumbles(t *testing.T) {
	cells := []string{"1", "2", "3", "2.0", "a", "b", "x y", "", "node", "name", "group", "NA", "#", "#a", `"`, `"a"`, "\xe9"}
	formats := []Format{{}, {}, {}, {Layout: Rows}, {Layout: Lines}, {Columns: []string{"3", "1"}}, {Columns: []string{"name", "group"}}}
	path, rng := result(t, []string{"1\t0\n", "2\t0\n", "3\t1\n", "a\t1\n"}), rand.New(rand.NewPCG(1, 1))
	truth, scored := file(t, "t", ""), 0
	for range 400 {
		var text []byte
		sep, width := "\t ,;"[rng.IntN(4)], 1+rng.IntN(3)
		for range 1 + rng.IntN(5) {
			for range width + rng.IntN(5)/4 {
				text = append(append(text, cells[rng.IntN(1+rng.IntN(len(cells)))]...), sep)
			}
			text[len(text)-1] = '\n'
		}
		testkit.Must(t, os.WriteFile(truth, text, 0o666))
		p, err := load(t, path, nil, Options{Memory: mem.GiB, Truth: Truth{Path: truth, Format: formats[rng.IntN(len(formats))]}})
		if err != nil {
			continue
		}
		if scored++; p.Truth.Shared < 1 || p.Truth.Shared+p.Truth.OnlyResult != p.Nodes || p.Truth.Communities < 1 {
			t.Fatalf("%q gave %+v", text, p.Truth)
		}
	}
	if scored == 0 {
		t.Error("nothing was scored")
	}
}

// The first release trimmed spaces first and no-break spaces second, so it left
// the space in "a", a space and a no-break space.
func TestNamesAsTheFirstReleaseTrimmedThem(t *testing.T) {
	stored, written := []string{"a ", "b", " c"}, []string{"a \u00a0 ", "\u200bb\u00a0", "\u00a0 c"}
	g, _ := fixture(t, 3, func(u int) string { return stored[u] }, strconv.Itoa)
	text := "name,group\n" + strings.Join(written, ",1\n") + ",2\n"
	p, err := load(t, file(t, "r.csv", text), g, Options{Truth: Truth{Path: file(t, "t.csv", text)}})
	if err != nil || p.Truth.Shared != 3 {
		t.Errorf("got %+v, %v", p, err)
	}
}
