package codegen

import (
	"fmt"

	"github.com/trefoil-engine/trefoil/ir"
)

// Input is one element of a pipeline's env. Its Role says which fields identify it.
type Input struct {
	Role     Role
	Relation *ir.Relation
	Column   *ir.Column
	Trie     *ir.Trie
	Step     *ir.Step
	Param    *ir.Param
	Index    int
}

// Role is what an input is for. Each comment gives its Go type; wide stands for [2]int64.
type Role uint8

// The host's services.
const (
	Poll      Role = iota // func(), called every thousand steps or so; it may panic
	Fail                  // func(reason int), which must panic
	Flush                 // func(rows int): the outputs hold this many
	Report                // func(steps int), at the end of a morsel
	Batch                 // int: how many rows the outputs may hold
	AddWide               // func(a, b wide) wide
	ScaleWide             // func(a wide, times int64) wide
	Parameter             // the value or function Param
	Output                // a slice for output Index: []int64 for a Bool, Int or Key
	Nulls                 // []bool for output Index

	Selection // []int32: the rows of Relation that count
	RowCount  // int: how many rows of Relation count

	Values     // Column as []int32 (a Key, or Narrow), []int64, []wide or []float64
	Validity   // []byte: a bit for each row of Column; empty if none is NULL
	Codes      // []int32: each row's entry in a String Column; empty if row and entry are the same
	Starts     // []int64: where each entry starts in Text, and where the last ends
	Text       // string
	DomainSize // int: the number of codes of Column's variable

	// A node under level Index of Trie is a slot. Under a Dense root, the slot is the key.

	LevelKeys     // []int32: the key of each slot; for a Dense root, the keys that it has
	LevelOffsets  // []int32: where each slot's children start, among the next level's slots or the sorted rows
	LevelTable    // []int32: a Flat root, as pairs of key and slot; the slot is -1 where it is empty
	LevelFind     // func(parent, key int32) int32: the slot, or -1
	LevelSpan     // func(parent int32) [2]int32: the first slot under a Hash parent, and the end
	LevelPrefetch // func(keys []int32): brings the nodes under some keys of a Dense root into the cache
	LeafRows      // []int32: each key's row plus one, for Single
	LeafBits      // []uint64, for Set
	LeafCounts    // []int32, for Count under Hash
	LeafVectors   // [][]int32: for Vec, by slot; for SmallVec, those that outgrew their place
	LeafSmall     // []int32: for each slot, a count and then its rows or its index in LeafVectors
	LeafList      // func(slot int32) []int32, for Hash

	Intersect    // func() int: intersects the nodes of Step, and returns the number of keys
	Parents      // []int32: the nodes, which the code sets before it calls Intersect or Overlap
	Intersection // []int32: the keys for Index 0, and the children of node Index-1 for the others
	Overlap      // func(least, greatest int64) int64: the rows in the nodes' join with a key in that range; -1 if too many

	// An Ordered level compares words: integers that are in the order of the values. A leaf under it is those of
	// the rows from a start to an end whose second word, if they have one, reaches a floor.

	Between     // func(node int32, lower, upper, second int64) (start, end int32, floor int64), for the limits of Step
	LevelWord   // func(value) int64, for Trie: of its Ordered level's Column for Index 0, and of its Second for 1
	LevelSecond // []int64: the second word of each row
	LevelSkip   // func(start, end int32, floor int64) int32: the first row of such a leaf, or end
	LevelCount  // func(start, end int32, floor int64) int64: how many rows it has
	LevelTotal  // func(start, end int32) (total, bool): of Column over a leaf, and whether it is not NULL; Index is the ir.Op

	Share // []int64: which part of its range a Divided loop takes in this morsel, and of how many
)

// LevelTouch is LevelPrefetch.
//
// Deprecated: Use LevelPrefetch.
const LevelTouch = LevelPrefetch

// The reasons that Fail is given.
const (
	Overflow  = 1 // integer arithmetic, or a count, left its range
	SecondRow = 2 // a Scalar step found more than one row
)

var roleNames = [...]string{
	Poll: "poll", Fail: "fail", Flush: "flush", Report: "report", Batch: "batch", AddWide: "addWide", ScaleWide: "scaleWide",
	Parameter: "param", Output: "out", Nulls: "outNull", Selection: "selected", RowCount: "size",
	Values: "col", Validity: "valid", Codes: "codes", Starts: "starts", Text: "text", DomainSize: "domain",
	LevelKeys: "keys", LevelOffsets: "offsets", LevelTable: "table", LevelFind: "find", LevelSpan: "span", LevelPrefetch: "prefetch",
	LeafRows: "rows", LeafBits: "bits", LeafCounts: "counts", LeafVectors: "vectors", LeafSmall: "small", LeafList: "list",
	Intersect: "intersect", Parents: "parents", Intersection: "common", Overlap: "overlap",
	Between: "between", LevelWord: "word", LevelSecond: "seconds", LevelSkip: "skip", LevelCount: "reaching", LevelTotal: "total", Share: "share",
}

// input returns the name of an input, and declares it on first use.
func (f *function) input(in Input, goType string) string {
	if f.inputNames[in] == "" {
		name := roleNames[in.Role]
		if in.Role > ScaleWide {
			name = f.fresh(name)
		}
		fmt.Fprintf(&f.head, "%s := env[%d].(%s)\n", name, len(f.inputs), goType)
		f.inputNames[in], f.inputs = name, append(f.inputs, in)
	}
	return f.inputNames[in]
}

func (f *function) level(role Role, t *ir.Trie, depth int) string {
	return f.input(Input{Role: role, Trie: t, Index: depth}, "[]int32")
}

const wide = "[2]int64"

var goTypes = [...]string{ir.Bool: "bool", ir.Int: "int64", ir.Wide: wide, ir.Float: "float64", ir.String: "string", ir.Key: "int32"}

var zeros = [...]string{ir.Bool: "false", ir.Int: "int64(0)", ir.Wide: wide + "{}", ir.Float: "float64(0)", ir.String: `""`, ir.Key: "int32(-1)"}
