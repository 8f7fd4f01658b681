package trie

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/ir"
)

// graph returns a trie of distinct edges, and whether each is there.
func graph(s *mem.Scope, r *rand.Rand, nodes int) (*Trie, [][]bool) {
	spec, has := Spec{Keys: make([][]int32, 2), Domains: []int{nodes, nodes}, Root: ir.Dense, Leaf: ir.Count}, make([][]bool, nodes)
	for a := range has {
		has[a] = make([]bool, nodes)
		for b, degree := 0, r.IntN(r.IntN(nodes)+1); b < nodes; b++ {
			has[a][b] = r.IntN(nodes) < degree
			if has[a][b] {
				spec.Keys[0], spec.Keys[1] = append(spec.Keys[0], int32(a)), append(spec.Keys[1], int32(b))
			}
		}
	}
	spec.Rows.N = len(spec.Keys[0])
	return Build(s, s, spec), has
}

func TestOverlapsAreRightWhetherCountedAtOnceOrNot(t *testing.T) {
	const nodes = 40
	s, r := newScope(t), rand.New(rand.NewPCG(3, 0))
	for _, c := range []struct {
		turnsPerNode, turnsPerLimit int
		atOnce                      bool
	}{{400, 400, true}, {400, 7, true}, {30, 5, true}, {400, 1, false}, {2, 2, false}} {
		for held := range 2 {
			left, inLeft := graph(s, r, nodes)
			right, inRight := graph(s, r, nodes)
			x := NewIntersection(s, []*Cursor{left.Cursor(s, 1, true), right.Cursor(s, 1, true)}, &Inverses{})
			least, greatest, counted := int64(0), int64(0), 0
			for turn := range 20_000 {
				x.Parents[1-held] = r.Int32N(nodes)
				if turn%c.turnsPerNode == 0 {
					x.Parents[held] = r.Int32N(nodes)
				}
				if turn%c.turnsPerLimit == 0 {
					least, greatest = r.Int64N(nodes+4)-2, []int64{r.Int64N(nodes+4) - 2, math.MaxInt32}[r.IntN(2)]
				}
				want := int64(0)
				for key := max(least, 0); key <= min(greatest, nodes-1); key++ {
					if inLeft[x.Parents[0]][key] && inRight[x.Parents[1]][key] {
						want++
					}
				}
				if got := x.Overlap(least, greatest); got != want {
					t.Fatalf("%+v, turn %d: got %d, want %d", c, turn, got, want)
				}
				if x.Counted() {
					counted++
				}
			}
			if counted > 0 != c.atOnce {
				t.Errorf("%+v: the counts gave %d answers", c, counted)
			}
		}
	}
}
