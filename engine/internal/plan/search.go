package plan

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

// move is one choice in a search.
type move struct {
	cost      float64
	connected bool // a move that is not is taken only if there is no other
}

// search orders n items at least cost. It is dynamic programming over their subsets, which keeps
// only the cheapest subsets of each size: exact up to eight items, and polynomial beyond.
func search[State any](n int, start State, try func(State, int) move, apply func(State, int) State) []int {
	type path struct {
		state State
		order []int
		taken []bool
		set   uint64 // a digest of taken
		cost  float64
	}
	type extension struct {
		from *path
		item int
		move
	}
	random, digests := rand.New(rand.NewPCG(0, 0)), make([]uint64, n)
	for i := range digests {
		digests[i] = random.Uint64()
	}
	width := max(4, min(96, 1024/max(n, 1)))
	paths := []*path{{state: start, taken: make([]bool, n)}}
	for range n {
		var extensions []extension
		for _, p := range paths {
			var own []extension
			for item, taken := range p.taken {
				if !taken {
					m := try(p.state, item)
					own = append(own, extension{p, item, move{p.cost + m.cost, m.connected}})
				}
			}
			if slices.ContainsFunc(own, func(e extension) bool { return e.connected }) {
				own = slices.DeleteFunc(own, func(e extension) bool { return !e.connected })
			}
			extensions = append(extensions, own...)
		}
		slices.SortStableFunc(extensions, func(a, b extension) int { return cmp.Compare(a.cost, b.cost) })
		seen := map[uint64]bool{}
		paths = nil
		for _, e := range extensions {
			set := e.from.set ^ digests[e.item]
			if !seen[set] && len(paths) < width {
				next := &path{apply(e.from.state, e.item), append(slices.Clone(e.from.order), e.item), slices.Clone(e.from.taken), set, e.cost}
				seen[set], next.taken[e.item], paths = true, true, append(paths, next)
			}
		}
	}
	return paths[0].order
}
