package exec

import (
	"slices"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/ir"
)

func TestHeavyKeysAreFoundByTheirPlaces(t *testing.T) {
	root := &trie.Level{Rep: ir.Dense, Offsets: []int32{0}}
	for key := range int32(3000) {
		children := key % 2
		if key == 1 || key == 2001 {
			children = 5000
		}
		if children > 0 {
			root.Keys = append(root.Keys, key)
		}
		root.Offsets = append(root.Offsets, root.Offsets[key]+children)
	}
	if heavy := heavyKeys(root); !slices.Equal(heavy, []int{0, 1000}) {
		t.Errorf("the heavy keys are at %v", heavy)
	}
}

func TestMorselsCoverEachTurnOnce(t *testing.T) {
	m := morsels{total: 50, workers: 3, heavy: []int{0, 7, 8, 49}}
	covered, parts := make([]float64, m.total), make([]int64, m.total)
	var share [2]int64
	for want := 0; ; want++ {
		lo, hi, number := m.next(5, &share)
		if lo == hi {
			break
		}
		if number != want || share[0] != parts[lo] || share[1] > 1 && hi != lo+1 {
			t.Fatalf("morsel %d is number %d, from %d to %d, with the share %v", want, number, lo, hi, share)
		}
		for turn := lo; turn < hi; turn++ {
			parts[turn]++
			covered[turn] = float64(parts[turn]) / float64(share[1])
		}
	}
	if slices.Min(covered) != 1 || slices.Max(covered) != 1 || parts[7] < 3 || parts[6] != 1 {
		t.Errorf("the turns were run in %v parts, which cover %v of each", parts, covered)
	}
}
