package ir

import "math"

// Kind is the machine representation of a value.
type Kind uint8

// The kinds. The first five carry SQL values.
const (
	Bool Kind = iota
	Int       // 64 bits
	Wide      // 128 bits
	Float
	String
	Key  // the code of a join value
	Row  // a row number
	Node // a dictionary or leaf within a trie
)

// Type is a kind, and whether the value can be NULL.
type Type struct {
	Kind     Kind
	Nullable bool
}

// String returns the type as the printer shows it.
func (t Type) String() string {
	name := [...]string{"bool", "int", "wide", "float", "string", "key", "row", "node"}[t.Kind]
	if t.Nullable {
		return name + "?"
	}
	return name
}

// Expr is a scalar expression. Its Op says which fields it uses. It is evaluated as a tree, so a
// value that is wanted twice is bound to a variable: by a Let step, or by With or Lazy.
type Expr struct {
	Op       Op
	Type     Type
	Args     []*Expr
	Var      *Var
	Column   *Column
	Relation *Relation
	Param    *Param
	Lo, Hi   int64
	// InRange says that the result of an Add, Sub or Mul is known to lie within Lo to Hi, so that it
	// cannot fail and needs no test.
	InRange bool
}

// Param is a constant or a function that the host supplies at run time.
type Param struct {
	Label    string
	ID       int  // the host's own number for it
	Partial  bool // a function with a second result, false for NULL
	Fallible bool // a function that can fail
	Volatile bool // a function that can give different results for the same arguments
}

// Op is a scalar operation.
type Op uint8

// The operations follow SQL: three-valued logic, and NULL from a NULL argument. Floats have NaN
// equal to itself and above all else.
const (
	Ref   Op = iota // Var
	Const           // Param
	Null
	Zero
	One
	Load     // Column at the row or key Args[0]
	Decode   // the key Args[0], where an integer is its own code
	Joinable // whether the key Args[0] is a code of Column's variable
	Size     // the number of rows in the leaf Args[0], or else in Relation
	Eq
	Ne
	Lt
	Le
	Gt
	Ge
	Same // equal, or both NULL
	And
	Or
	Not
	IsNull
	Case // condition, result, ..., else
	Add  // for Ints, fails outside Lo to Hi
	Sub
	Mul
	Scale // the number Args[0] times the count Args[1]; Wide unless it is a Float
	Call  // the function Param
	// With evaluates Args[0], and then gives Args[1], in which Var stands for that value.
	With
	// Lazy is With, but evaluates Args[0] only when Args[1] first reads Var, and not at all for a row
	// on which it never does. It is rare: it serves a large value that can fail, and that several
	// branches need but others do not. Args[0] may read the Var of an enclosing Lazy.
	Lazy
	// SumOf, MinOf and MaxOf are the totals of Column, an Int or a Float, over the leaf Args[0]. That lies under an
	// Ordered level which has no Second.
	SumOf
	MinOf
	MaxOf
)

// ReadsColumn reports whether the operation reads the values of its Column.
func (o Op) ReadsColumn() bool { return o == Load || SumOf <= o && o <= MaxOf }

// Unit returns the count 1.
func Unit() *Expr { return &Expr{Op: One, Type: Type{Kind: Int}} }

// Use returns a reference to v.
func Use(v *Var) *Expr { return &Expr{Op: Ref, Type: v.Type, Var: v} }

// At returns the value of c at a row. A key is never NULL: it is negative instead.
func At(c *Column, row *Var) *Expr {
	t := c.Type
	t.Nullable = t.Kind != Key && (t.Nullable || row.Type.Nullable)
	return &Expr{Op: Load, Type: t, Column: c, Args: []*Expr{Use(row)}}
}

// Positive returns the test that a count is not zero.
func Positive(count *Var) *Expr {
	return &Expr{Op: Gt, Type: Type{Kind: Bool}, Args: []*Expr{Use(count), {Op: Zero, Type: count.Type}}}
}

func product(a, b *Expr) *Expr {
	if a.Op == One {
		return b
	}
	return &Expr{Op: Mul, Type: Type{Kind: Int}, Args: []*Expr{a, b}, Lo: math.MinInt64, Hi: math.MaxInt64}
}
