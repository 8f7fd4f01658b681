package syntax

import (
	"strconv"
	"strings"
)

// Expr is an expression. Parentheses around one leave no trace.
type Expr interface {
	Node
	expr()
}

// Column is a name, which may be qualified by a table and may go on to fields of a struct.
type Column struct{ Path }

// Star is * or table.*.
type Star struct {
	Pos
	Table   Path
	Exclude []Path
	Replace []Item // each has an alias
}

// All is the key of ORDER BY ALL.
type All struct{ Pos }

// LiteralKind is the form of a literal.
type LiteralKind uint8

// The kinds of literal.
const (
	Null LiteralKind = iota
	Bool
	Number
	String
)

// Literal is a constant. Its text is "true" or "false", a number with any minus sign that stood
// before it, or a string with its escapes undone.
type Literal struct {
	Pos
	Kind LiteralKind
	Text string
}

// Int returns the value of a whole number whose magnitude fits 31 bits, in any radix.
func (l *Literal) Int() (int, bool) {
	if l.Kind != Number {
		return 0, false
	}
	digits, negative := strings.CutPrefix(strings.ReplaceAll(l.Text, "_", ""), "-")
	base := 10 // a leading zero alone does not mean octal
	if radixDigits(digits) != "" {
		base = 0
	}
	n, err := strconv.ParseInt(digits, base, 32)
	if negative {
		n = -n
	}
	return int(n), err == nil
}

// Param is a parameter. Each ? and each new name takes the next number, from 1.
type Param struct {
	Pos
	Number int
	Name   string
}

// Niladic is CURRENT_DATE, USER or another function that SQL calls without parentheses.
type Niladic struct{ Name }

// Unary is a prefix operator other than NOT.
type Unary struct {
	Pos
	Op string
	X  Expr
}

// The operators of Binary that are words.
const (
	IsDistinct    = "IS DISTINCT FROM"
	IsNotDistinct = "IS NOT DISTINCT FROM"
)

// Binary is an infix operator. Of two spellings it has =, <> and ^, and not ==, != and **.
type Binary struct {
	Pos
	Op          string
	Left, Right Expr
}

// Junction is a run of AND or of OR.
type Junction struct {
	Pos
	Or   bool
	Args []Expr
}

// Not is NOT x. It also holds the *Quantified of NOT IN (query).
type Not struct {
	Pos
	X Expr
}

// Is is x IS [NOT] NULL, TRUE, FALSE or UNKNOWN.
type Is struct {
	Pos
	Negated bool
	X       Expr
	What    string // in lower case
}

// Match is x [NOT] LIKE, ILIKE or SIMILAR TO pattern [ESCAPE c].
type Match struct {
	Pos
	Negated            bool
	Op                 string // "like", "ilike" or "similar"
	X, Pattern, Escape Expr
	EscapePos          Pos
}

// Between is x [NOT] BETWEEN [SYMMETRIC] low AND high.
type Between struct {
	Pos
	Negated, Symmetric bool
	X, Low, High       Expr
}

// In is x [NOT] IN (values).
type In struct {
	Pos
	Negated bool
	X       Expr
	List    []Expr
}

// Quantified is x op ANY (set) or x op ALL (set), where the set is a *Subquery or a list. IN is = ANY.
type Quantified struct {
	Pos
	Op     string
	All    bool
	X, Set Expr
}

// Case is CASE, with or without a subject.
type Case struct {
	Pos
	Subject Expr
	Whens   []When
	Else    Expr
}

// When is one branch of CASE.
type When struct {
	Pos
	Test, Result Expr
}

// Cast is CAST, TRY_CAST, :: or a string after the name of its type.
type Cast struct {
	Pos
	Try, Prefix bool
	X           Expr
	Type        *Type
}

// Type is a type. One whose name is several words has its short name, such as "timestamptz". A list
// is called "list", and has one member, and its length as a modifier if that is fixed.
type Type struct {
	Pos
	Name      string // in lower case
	Modifiers []int
	Members   []Member // of a list, struct, map or union
}

// Member is a type within another. In a list or a map it has no name.
type Member struct {
	Name Name
	Type *Type
}

// Interval is INTERVAL amount unit.
type Interval struct {
	Pos
	Amount Expr
	Unit   string // in the singular and in lower case
}

// Call is a call of a function, an aggregate, a window function or a table function.
type Call struct {
	Path
	// Special is set for a form with its own grammar, such as EXTRACT or AT TIME ZONE. The name and the
	// arguments are then those of the plain function.
	Special        bool
	Star, Distinct bool
	Args           []Expr
	OrderBy        []SortKey
	OrderPos       Pos
	WithinGroup    bool // OrderBy was written in WITHIN GROUP
	IgnoreNulls    bool
	NullsPos       Pos // of IGNORE NULLS or RESPECT NULLS
	Filter         Expr
	Over           *Window
}

// NamedArg is name := value, or name => value.
type NamedArg struct {
	Name
	Value Expr
}

// Lambda is lambda x, y: body. The older x -> body is a Binary, as JSON's arrow is.
type Lambda struct {
	Pos
	Params []Name
	Body   Expr
}

// NamedWindow is one window of the WINDOW clause.
type NamedWindow struct {
	Name   Name
	Window *Window
}

// Window is what follows OVER.
type Window struct {
	Pos
	Base        *Name // the named window that it is, or adds to
	PartitionBy []Expr
	OrderBy     []SortKey
	Frame       *Frame
}

// Frame is the rows of a partition that a window function sees. Its words are in lower case.
type Frame struct {
	Pos
	Unit       string // "rows", "range" or "groups"
	Start, End Bound
	Exclude    string // "", "current row", "group" or "ties"
}

// BoundKind is where a frame starts or ends. The kinds are in the order of the rows.
type BoundKind uint8

// The kinds of bound.
const (
	UnboundedPreceding BoundKind = iota
	Preceding
	CurrentRow
	Following
	UnboundedFollowing
)

// Bound is one end of a frame.
type Bound struct {
	Kind   BoundKind
	Offset Expr // of Preceding and Following
}

// GroupingSets is ROLLUP, CUBE or GROUPING SETS. A *Row among its items is a set of keys.
type GroupingSets struct {
	Pos
	Kind  string // "ROLLUP", "CUBE" or "GROUPING SETS"
	Items []Expr
}

// Row is (a, b) or ROW(a, b). In GROUP BY it may be empty.
type Row struct {
	Pos
	Fields []Expr
}

// List is [a, b] or ARRAY[a, b].
type List struct {
	Pos
	Items []Expr
}

// Struct is {name: value, ...}.
type Struct struct {
	Pos
	Fields []*NamedArg
}

// Map is MAP {key: value, ...}.
type Map struct {
	Pos
	Keys, Values []Expr
}

// Subscript is x[index].
type Subscript struct {
	Pos
	X, Index Expr
}

// Slice is x[from:to:step]. Any of the three may be missing.
type Slice struct {
	Pos
	X, From, To, Step Expr
}

// Field is a field of any value but a Column, whose path takes its fields.
type Field struct {
	Name
	X Expr
}

// Subquery is a query in parentheses, as a value or in FROM.
type Subquery struct {
	Pos
	Query *Query
}

// Exists is EXISTS (query).
type Exists struct {
	Pos
	Query *Query
}

// ListQuery is ARRAY (query).
type ListQuery struct {
	Pos
	Query *Query
}

func (*Column) expr()       {}
func (*Star) expr()         {}
func (*All) expr()          {}
func (*Literal) expr()      {}
func (*Param) expr()        {}
func (*Niladic) expr()      {}
func (*Unary) expr()        {}
func (*Binary) expr()       {}
func (*Junction) expr()     {}
func (*Not) expr()          {}
func (*Is) expr()           {}
func (*Match) expr()        {}
func (*Between) expr()      {}
func (*In) expr()           {}
func (*Quantified) expr()   {}
func (*Case) expr()         {}
func (*Cast) expr()         {}
func (*Interval) expr()     {}
func (*Call) expr()         {}
func (*NamedArg) expr()     {}
func (*Lambda) expr()       {}
func (*GroupingSets) expr() {}
func (*Row) expr()          {}
func (*List) expr()         {}
func (*Struct) expr()       {}
func (*Map) expr()          {}
func (*Subscript) expr()    {}
func (*Slice) expr()        {}
func (*Field) expr()        {}
func (*Subquery) expr()     {}
func (*Exists) expr()       {}
func (*ListQuery) expr()    {}
