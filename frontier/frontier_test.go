package frontier

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// plain is the same set as two arrays of flags.
type plain struct {
	starts     []uint32
	due, woken []bool
}

func (p *plain) nodes(b int) (nodes []uint32) {
	for u := p.starts[b]; u < p.starts[b+1]; u++ {
		if p.due[u] {
			nodes = append(nodes, u)
		}
	}
	return nodes
}

func (p *plain) blocks() (blocks []int) {
	for b := range len(p.starts) - 1 {
		if len(p.nodes(b)) > 0 {
			blocks = append(blocks, b)
		}
	}
	return blocks
}

func (p *plain) claim(b int) {
	for u := p.starts[b]; u < p.starts[b+1]; u++ {
		p.due[u], p.woken[u] = p.due[u] || p.woken[u], false
	}
}

func restored(t *testing.T, s *Set) *Set {
	data, err := s.MarshalBinary()
	other := New(s.starts)
	if err != nil || other.UnmarshalBinary(data) != nil {
		t.Fatal("the set does not survive being saved", err)
	}
	return other
}

func TestAgreesWithPlainFlags(t *testing.T) {
	for seed := range uint64(8) {
		rng := rand.New(rand.NewPCG(seed, 0))
		starts := []uint32{0}
		for range 1 + rng.IntN(30) {
			starts = append(starts, starts[len(starts)-1]+1+rng.Uint32N(1<<(2*seed)))
		}
		n := starts[len(starts)-1]
		s, p := New(starts), &plain{starts: starts, woken: slices.Repeat([]bool{true}, int(n))}
		s.WakeAll()
		for round := range 5 {
			p.due, p.woken = p.woken, make([]bool, n)
			want := len(slices.DeleteFunc(slices.Clone(p.due), func(due bool) bool { return !due }))
			if got := s.NextRound(); got != want || !slices.Equal(s.Blocks(), p.blocks()) {
				t.Fatalf("seed %d: %d nodes in blocks %v, want %d in %v", seed, got, s.Blocks(), want, p.blocks())
			}
			for _, b := range p.blocks() {
				for range rng.Uint32N(2 + n>>(4+3*round)) {
					u := rng.Uint32N(n)
					s.Wake(u)
					p.woken[u] = true
				}
				s = restored(t, s)
				s.Claim([]int{b})
				if p.claim(b); !slices.Equal(s.Nodes(b, nil), p.nodes(b)) {
					t.Fatalf("seed %d: block %d has other nodes due", seed, b)
				}
			}
		}
	}
}

func TestAWaveCanBeVisitedElsewhere(t *testing.T) {
	starts := []uint32{0, 70, 100, 70000}
	here, there := New(starts), New(starts)
	here.WakeAll()
	here.NextRound()
	here.Wake(5)
	due, err := here.MarshalDue([]int{0, 2})
	if err != nil || there.UnmarshalBinary(due) != nil || !slices.Equal(there.Blocks(), []int{0, 2}) || len(there.Nodes(2, nil)) != 69900 {
		t.Fatal(err, there.Blocks())
	}
	there.Wake(80)
	there.Wake(69999)
	woken, err := there.MarshalWoken()
	if err != nil || here.WakeFrom(woken) != nil || here.NextRound() != 3 || !slices.Equal(here.Nodes(1, nil), []uint32{80}) {
		t.Error(err, here.Blocks())
	}
	if New(starts[:3]).WakeFrom(woken) == nil {
		t.Error("a smaller graph takes the nodes")
	}
}

func FuzzUnmarshal(f *testing.F) {
	starts := []uint32{0, 100, 70000}
	s := New(starts)
	s.Wake(5)
	s.NextRound()
	s.Wake(69999)
	data, _ := s.MarshalBinary()
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		s := New(starts)
		if s.UnmarshalBinary(data) != nil {
			return
		}
		for range 2 {
			for _, b := range s.Blocks() {
				if len(s.Nodes(b, nil)) == 0 {
					t.Errorf("block %d is listed and has no node", b)
				}
			}
			s.NextRound()
		}
	})
}
