package hypergraph

import (
	"math"
	"math/bits"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Shape is what reduction has found out about a graph's data, with sizes rounded so that a small
// change in the data leaves it alone. A plan depends on nothing else.
type Shape struct {
	Atoms     []AtomShape
	Members   []MemberShape
	Variables []VariableShape
	Reads     []ReadShape
}

// AtomShape describes an atom's rows.
type AtomShape struct {
	Rows     int32
	Selected bool // they are not all of its table
	Kept     bool // its tries are kept between queries
	Dropped  bool // reduction has done all that joining it would

	// These are only of an atom that has Compared reads.

	// Crowds has, for each set of the atom's first few members, how many rows agree with a typical row in them, as a
	// power of two. Unlike a mean over the keys, that is large if any key is heavy. A set has a bit for each member.
	Crowds [1 << CrowdMembers]uint8
	// Narrowness, if not 0, says that two of its columns look like the ends of intervals, which on average take
	// 2^-Narrowness of the range that they lie in.
	Narrowness uint8
	Fails      bool // computing a side of an inequality on all its rows has failed
}

// CrowdMembers is how many members of an atom its Crowds tell apart.
const CrowdMembers = 4

// MemberShape describes a member's keys.
type MemberShape struct {
	Live     bool // it still has to be joined
	Unique   bool
	Distinct int32
}

// VariableShape describes a variable's codes.
type VariableShape struct {
	Domain   int32
	Interned bool // a code is not the value itself
}

// ReadShape describes how a column is stored.
type ReadShape struct {
	Narrow, Nullable bool
	// Bits is what [BitsFor] says of the values in the atom's rows, or 0 if they were not measured. Only
	// the reads in Graph.Operands are worth measuring.
	Bits uint8
	// Ascending says that a sample of a Compared read was in order.
	Ascending bool
}

// BitsFor returns the width of a signed integer that holds lo to hi, rounded up like every size in a Shape.
func BitsFor(lo, hi int64) uint8 {
	const step = 4
	width := bits.Len64(uint64(lo^lo>>63)|uint64(hi^hi>>63)) + 1
	return uint8((width + step - 1) / step * step)
}

// Analysis returns the judge of what can fail on data of a given shape.
func (g *Graph) Analysis(s *Shape) *logical.Analysis {
	measured := map[Read]uint8{}
	for i, r := range g.Reads {
		measured[r] = s.Reads[i].Bits
	}
	return &logical.Analysis{Column: func(e *logical.Expr) logical.Range {
		spare := (64 - measured[Read{e.Atom, e.Column}]) % 64
		return logical.Range{Lo: math.MinInt64 >> spare, Hi: math.MaxInt64 >> spare}
	}}
}

// findOperands lists the columns whose ranges might show that a predicate or an aggregate cannot fail,
// and so let it be computed before the join is complete.
func (g *Graph) findOperands() {
	g.Operands = map[Read]bool{}
	if len(g.Atoms) < 2 {
		return
	}
	var byType logical.Analysis
	var doubtful []*logical.Expr
	logical.WalkAll(g.Exprs()[len(g.Block.Select):], func(e *logical.Expr) {
		if byType.CanFail(e) && (e.Op != logical.OpCall || e.Func.Image != nil || e.Func.Unit == 1) {
			doubtful = append(doubtful, e)
		}
	})
	logical.WalkAll(doubtful, func(e *logical.Expr) {
		if e.Op == logical.OpColumn && e.Type.Kind() == types.KindInt {
			g.Operands[Read{e.Atom, e.Column}] = true
		}
	})
}

// findCompared lists the columns that inequalities between atoms read, apart from those in variables.
func (g *Graph) findCompared() {
	g.Compared = map[Read]bool{}
	conjuncts := slices.Clone(g.Residual)
	for _, a := range g.Atoms {
		conjuncts = append(conjuncts, a.Conditions...)
	}
	conjuncts = slices.DeleteFunc(conjuncts, func(e *logical.Expr) bool { return e.Op < logical.OpLt || e.Op > logical.OpGe || len(AtomsOf(e)) < 2 })
	logical.WalkAll(conjuncts, func(e *logical.Expr) {
		if e.Op == logical.OpColumn && !slices.ContainsFunc(g.Atoms[e.Atom].Members, func(m *Member) bool { return m.Column == e.Column }) {
			g.Compared[Read{e.Atom, e.Column}] = true
		}
	})
}

// Equal reports whether two shapes of one graph are the same.
func (s *Shape) Equal(t *Shape) bool {
	return slices.Equal(s.Atoms, t.Atoms) && slices.Equal(s.Members, t.Members) &&
		slices.Equal(s.Variables, t.Variables) && slices.Equal(s.Reads, t.Reads)
}
