package trie

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/dolthub/swiss"

	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/ir"
)

func newScope(t testing.TB) *mem.Scope {
	s := mem.NewBudget(1<<32, nil).NewScope(t.Context(), 2)
	t.Cleanup(s.Close)
	return s
}

// edges returns a skewed relation of two keys, a few of them outside the domain.
func edges(r *rand.Rand, rows, domain int, root, leaf ir.Rep) Spec {
	spec := Spec{Keys: make([][]int32, 2), Domains: []int{domain, domain}, Rows: kernel.Rows{N: rows}, Root: root, Leaf: leaf}
	for range rows {
		spec.Keys[0] = append(spec.Keys[0], int32(r.IntN(r.IntN(r.IntN(domain+2)+1)+1))-1)
		spec.Keys[1] = append(spec.Keys[1], int32(r.IntN(domain+2))-1)
	}
	return spec
}

func (t *Trie) rowsOf(leaf ir.Rep, slot int32) []int32 {
	switch leaf {
	case ir.Range:
		return t.Rows[t.Levels[1].Offsets[slot]:t.Levels[1].Offsets[slot+1]]
	case ir.Hash:
		return slices.Sorted(slices.Values(t.Hashed.LeafRows()(slot)))
	case ir.Vec:
		return t.Hashed.Vectors[slot]
	}
	small := t.Hashed.Small[slot*(ir.SmallVecRows+1):]
	if small[0] > ir.SmallVecRows {
		return t.Hashed.Vectors[small[1]]
	}
	return small[1 : 1+small[0]]
}

var layouts = [][2]ir.Rep{{ir.Dense, ir.Range}, {ir.Flat, ir.Range}, {ir.Sorted, ir.Range}, {ir.Hash, ir.Hash}, {ir.Hash, ir.Vec}, {ir.Hash, ir.SmallVec}}

func TestEveryLayoutFindsTheRightRows(t *testing.T) {
	s, r := newScope(t), rand.New(rand.NewPCG(1, 0))
	for _, layout := range layouts {
		for _, size := range [][2]int{{0, 3}, {400, 9}, {150_000, 120}} {
			spec := edges(r, size[0], size[1], layout[0], layout[1])
			want := map[[2]int32][]int32{}
			for row := range int32(size[0]) {
				if a, b := spec.Keys[0][row], spec.Keys[1][row]; min(a, b) >= 0 && int(max(a, b)) < size[1] {
					want[[2]int32{a, b}] = append(want[[2]int32{a, b}], row)
				}
			}
			trie := Build(s, s, spec)
			root, inner := trie.Cursor(s, 0, true), trie.Cursor(s, 1, size[0] > 400)
			for _, a := range r.Perm(size[1] + 2) {
				for _, b := range r.Perm(size[1] + 2) {
					key := [2]int32{int32(a - 1), int32(b - 1)}
					var got []int32
					if node := root.Find(0, key[0]); node >= 0 {
						if leaf := inner.Find(node, key[1]); leaf >= 0 {
							got = trie.rowsOf(layout[1], leaf)
						}
					}
					if !slices.Equal(got, want[key]) {
						t.Fatalf("%v of %v at %v: got %v, want %v", layout, size, key, got, want[key])
					}
				}
			}
		}
	}
}

func TestIntersection(t *testing.T) {
	const domain = 60
	s, r := newScope(t), rand.New(rand.NewPCG(2, 0))
	for range 60 {
		var cursors, checkers, roots []*Cursor
		for range 2 + r.IntN(3) {
			layout := layouts[r.IntN(4)]
			trie, depth := Build(s, s, edges(r, 1500, domain, layout[0], layout[1])), min(r.IntN(4), 1)
			cursors, checkers = append(cursors, trie.Cursor(s, depth, r.IntN(3) > 0)), append(checkers, trie.Cursor(s, depth, false))
			roots = append(roots, trie.Cursor(s, 0, false))
		}
		x := NewIntersection(s, cursors, &Inverses{})
		for turn := range 200 {
			for i, c := range cursors { // the first nodes change seldom, as those of outer loops do
				for c.depth == 1 && (turn%(16>>i) == 0 || x.Parents[i] < 0) {
					x.Parents[i] = roots[i].Find(0, r.Int32N(domain))
					if x.Parents[i] >= 0 {
						break
					}
				}
			}
			want, got := map[int32][]int32{}, map[int32][]int32{}
			for key := range int32(domain) {
				for i, c := range checkers {
					want[key] = append(want[key], c.Find(x.Parents[i], key))
				}
			}
			maps.DeleteFunc(want, func(_ int32, slots []int32) bool { return slices.Contains(slots, -1) })
			for j := range x.Run() {
				for _, slots := range x.Slots {
					got[x.Keys[j]] = append(got[x.Keys[j]], slots[j])
				}
			}
			if !maps.EqualFunc(got, want, slices.Equal) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
	}
}

// TestSwissCanary fails if a new Go release breaks swiss, which borrows the runtime's hash functions.
func TestSwissCanary(t *testing.T) {
	const n = 50_000
	numbers, texts := swiss.NewMap[int32, int32](1), swiss.NewMap[string, int32](1)
	for i := range int32(n) {
		numbers.Put(i*7919, i)
		texts.Put(string(i+0x10000), i)
	}
	for i := range int32(n) {
		a, _ := numbers.Get(i * 7919)
		b, _ := texts.Get(string(i + 0x10000))
		if a != i || b != i || numbers.Has(i*7919+1) {
			t.Fatalf("key %d gave %d and %d", i, a, b)
		}
	}
}
