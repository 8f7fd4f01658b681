package group

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/intern"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// hashedParents is how many parents have no usual value. Among so few groups, hashing every row is
// quicker than a comparison whose outcome cannot be predicted.
const hashedParents = 64

// gridSide is how many parents and values can be paired without hashing.
const gridSide = 32

// split numbers the pairs of a parent, which is a group of the keys before, and a value of one more
// key. Earlier keys often determine the later ones, as an id does a name, so each parent remembers
// one usual value, and only the rows that differ from it are hashed.
type split struct {
	scope  *mem.Scope
	key    int
	groups int32

	usual       store   // by parent
	usualGroups []int32 // by parent

	values, pairs *intern.Table
	pairGroups    []int32                   // by code in pairs
	grid          [gridSide][gridSide]int32 // while there are few of both, by parent and value: the group plus one

	// Buffers for one batch.
	rows, codes []int32
	words       []int64
	unusual     *column.Vector
}

func newSplit(s *mem.Scope, key int, t types.Type) *split {
	return &split{
		scope: s, key: key, usual: newStore(s, t),
		values: intern.New(s, t.Kind(), 0), pairs: intern.New(s, types.KindInt, 0),
	}
}

// number replaces each row's parent, of which there are now so many, with its group. It returns how
// many groups there are.
func (s *split) number(v *column.Vector, numbers []int32, parents int) int {
	column.CheckRows(int(s.groups) + len(numbers))
	if parents > s.usual.count {
		s.adopt(v, numbers, parents)
	}
	if parents <= hashedParents {
		s.hash(v, numbers)
		return int(s.groups)
	}
	rows := s.unusualRows(v, numbers)
	others := s.rows[len(numbers):][:len(rows)]
	for i, row := range rows {
		others[i] = numbers[row]
	}
	for row, parent := range numbers {
		numbers[row] = s.usualGroups[parent]
	}
	if len(rows) > 0 {
		if s.unusual == nil {
			s.unusual = column.NewVector(v.Type, true)
		}
		s.unusual.Pick(0, v, rows)
		s.hash(s.unusual, others)
		for i, row := range rows {
			numbers[row] = others[i]
		}
	}
	return int(s.groups)
}

// adopt gives each new parent the value of one of its rows as the usual one.
func (s *split) adopt(v *column.Vector, numbers []int32, parents int) {
	old := s.usual.count
	s.rows = rowsOfNew(s.rows, numbers, old, parents)
	s.usual.appendRows(v, s.rows)
	s.usualGroups = extend(s.scope, s.usualGroups, parents-old)
	for parent := max(old, hashedParents); parent < parents; parent++ {
		s.usualGroups[parent] = s.groups
		s.groups++
	}
}

// unusualRows returns the rows that must be hashed. It leaves as much room again after them in s.rows.
func (s *split) unusualRows(v *column.Vector, parents []int32) []int32 {
	s.rows, s.codes = sized(s.rows, 2*len(parents)), sized(s.codes, len(parents))
	differs := s.codes
	switch v.Type.Kind() {
	case types.KindString:
		markDifferent(differs, v.Strings, s.usual.Strings, parents)
	case types.KindWide:
		markDifferent(differs, v.Wides, s.usual.Wides, parents)
	case types.KindFloat:
		for row, parent := range parents {
			differs[row] = bit(intern.FloatWord(v.Floats[row]) != intern.FloatWord(s.usual.Floats[parent]))
		}
	default:
		markDifferent(differs, v.Ints, s.usual.Ints, parents)
	}
	if s.usual.Nulls != nil || v.HasNull(len(parents)) {
		for row, parent := range parents {
			if a, b := v.IsNull(row), s.usual.IsNull(int(parent)); a || b {
				differs[row] = bit(a != b)
			}
		}
	}
	var n int32
	for row, parent := range parents {
		s.rows[n] = int32(row)
		n += differs[row] | bit(parent < hashedParents)
	}
	return s.rows[:n]
}

func markDifferent[T int64 | types.Wide | string](differs []int32, values, usual []T, parents []int32) {
	for row, parent := range parents {
		differs[row] = bit(values[row] != usual[parent])
	}
}

func bit(b bool) int32 {
	if b {
		return 1
	}
	return 0
}

// hash replaces each parent with the group of that parent and its value in v.
func (s *split) hash(v *column.Vector, numbers []int32) {
	n := len(numbers)
	s.codes, s.words = sized(s.codes, n), sized(s.words, n)
	s.values.Add(v, n, s.codes)
	small := s.usual.count <= gridSide && s.values.Len() <= gridSide
	if small && s.findInGrid(numbers) {
		return
	}
	for i, parent := range numbers {
		s.words[i] = int64(parent)<<32 | int64(s.codes[i])
	}
	s.pairs.Add(&column.Vector{Ints: s.words}, n, s.codes)
	s.pairGroups = mem.Grow(s.scope, s.pairGroups, s.pairs.Len()-len(s.pairGroups))
	for len(s.pairGroups) < s.pairs.Len() {
		s.pairGroups = append(s.pairGroups, s.groups)
		s.groups++
	}
	for i, code := range s.codes {
		if numbers[i] = s.pairGroups[code]; small {
			s.grid[s.words[i]>>32][int32(s.words[i])] = numbers[i] + 1
		}
	}
}

// findInGrid is hash for a batch that has no new pair, and otherwise returns false.
func (s *split) findInGrid(numbers []int32) bool {
	groups, missing := s.words[:len(numbers)], int32(0)
	for i, parent := range numbers {
		group := s.grid[parent&(gridSide-1)][s.codes[i]&(gridSide-1)] - 1
		groups[i], missing = int64(group), missing|group
	}
	if missing < 0 {
		return false
	}
	for i, group := range groups {
		numbers[i] = int32(group)
	}
	return true
}

func (s *split) free() {
	s.usual.free()
	s.values.Free()
	s.pairs.Free()
	mem.Free(s.scope, s.usualGroups)
	mem.Free(s.scope, s.pairGroups)
}
