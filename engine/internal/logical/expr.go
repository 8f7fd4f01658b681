package logical

import (
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Expr is a typed scalar expression over the atoms of one Block. It is never changed once made.
//
// An expression is a graph without cycles: an alias or an argument of COALESCE that is used twice is
// one node with two parents, and is computed once. As a tree it could be exponentially larger, so a
// traversal must remember its nodes, as [Expr.Walk], [Substitution], [Matcher] and [Analysis] do.
type Expr struct {
	Op           Op
	Type         types.Type
	Args         []*Expr
	Atom, Column int           // OpColumn; OpMatched has Atom alone
	Value        types.Value   // OpConst
	Set          []types.Value // OpIn
	Func         *Func         // OpCall
}

// Op is an operation that the back end knows. All else is a call to a Func.
type Op uint8

// Comparisons take two arguments of one kind and scale, whose types may differ otherwise, so an
// INTEGER meets a BIGINT with no cast. They compare the machine values: strings by bytes, and
// floats with NaN equal to itself and above all else.
const (
	OpColumn  Op = iota
	OpConst      // may be NULL
	OpMatched    // whether a Mark atom has a match; never NULL
	OpEq
	OpNe
	OpLt
	OpLe
	OpGt
	OpGe
	OpSame   // IS NOT DISTINCT FROM
	OpIn     // Args[0] is in Set, whose values are of its kind and scale, distinct and not NULL
	OpAnd    // two or more arguments, in three-valued logic, left to right
	OpOr     // the same
	OpNot    //
	OpIsNull //
	OpCase   // condition, result, condition, result, ..., else; evaluated lazily
	OpAdd    // machine arithmetic on two of kind Int or two of kind Float;
	OpSub    // an Int outside the Limits of Type is an error
	OpMul    //
	OpRetype // the same machine value under another type of the same kind
	OpCall   // Func applied to Args; NULL, without a call, if any of them is
)

// Func is a function of the host that generated code calls.
type Func struct {
	// Name shows in plans. Two Funcs with one name and signature compute the same, so it spells
	// out whatever Impl has captured: types in brackets, and literals after a space.
	Name string
	// Impl is a plain func value that is safe for concurrent use. Its parameters and result are
	// bool, int64, types.Wide, float64 or string, by the kinds of the call. It reports bad input
	// with fault.Fail. It crosses the plugin boundary, hence the type.
	Impl any
	// Partial says that Impl has a second result, which is false for NULL.
	Partial bool
	// Fallible says that Impl may fail, and Volatile that it may give different results for the same
	// arguments. Ask an [Analysis] what that means for an expression.
	Fallible, Volatile bool
	// Image, if set, returns a range that holds the results for a range of first arguments, which are
	// of kind Int like the result. It returns false if Impl may fail on one of them.
	Image func(Range) (Range, bool)
	// Unit, if not 0, says that the result is the second argument less the first, over Unit, give or take 2.
	Unit int64
	// For a func(string) bool: every string it accepts starts with Prefix and contains each of Needles,
	// of which the first is the longest.
	Prefix  string
	Needles []string
}

// HasLiteral reports whether the function has captured a literal of the query.
func (f *Func) HasLiteral() bool {
	before, rest, _ := strings.Cut(f.Name, "[")
	_, after, _ := strings.Cut(rest, "]")
	return strings.Contains(before+after, " ")
}

// ColumnOf returns a reference to a column of an atom.
func ColumnOf(atom, column int, t types.Type) *Expr {
	return &Expr{Op: OpColumn, Type: t, Atom: atom, Column: column}
}

// Predicate returns a boolean operation.
func Predicate(op Op, args ...*Expr) *Expr {
	return &Expr{Op: op, Type: types.Of(types.Bool), Args: args}
}
