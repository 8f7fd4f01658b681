package syntax

// Pos is a byte offset in the text. A node's is that of the token which an error should point at: the
// operator of an operation, and otherwise its first. As the place of an optional clause, 0 means none.
type Pos int

// At returns the offset.
func (p Pos) At() Pos { return p }

// Node is any part of the tree.
type Node interface{ At() Pos }

// Name is an identifier as it was typed, less any quotes.
type Name struct {
	Pos
	Text   string
	Quoted bool
}

// Folded returns the name in lower case, unless it was quoted.
func (n Name) Folded() string {
	if n.Quoted {
		return n.Text
	}
	return lowerASCII(n.Text)
}

// Path is names joined by dots.
type Path []Name

// At returns the place of the first name.
func (p Path) At() Pos { return p[0].Pos }

// Last returns the name that the others qualify.
func (p Path) Last() Name { return p[len(p)-1] }

// Parsed is a statement with what it takes from outside.
type Parsed struct {
	Statement  Statement
	Params     int      // the highest parameter number
	ParamNames []string // by number, less one; nil unless the parameters are named
	Files      []string // the path of each File
}

// Statement is a *Query, *Explain, *CreateView, *CreateTable, *Drop, *Set, *Copy or *ShowTables.
type Statement interface {
	Node
	statement()
}

// Explain is EXPLAIN [ANALYZE] query.
type Explain struct {
	Pos
	Analyze bool
	Query   *Query
}

// Definition is what follows CREATE for both views and tables.
type Definition struct {
	Pos
	Replace, IfNotExists bool
	Name                 Path
	Columns              []Name
	Query                *Query
}

// CreateView is CREATE VIEW.
type CreateView struct{ Definition }

// CreateTable is CREATE TABLE ... AS.
type CreateTable struct{ Definition }

// Drop is DROP VIEW or DROP TABLE.
type Drop struct {
	Pos
	Table, IfExists bool
	Name            Path
}

// Set is SET name = value. RESET, and SET to DEFAULT, have no value.
type Set struct {
	Pos
	Name  Name
	Value Expr
}

// Copy is COPY ... TO. A table is written as the query that reads it.
type Copy struct {
	Pos
	Query   *Query
	Path    Expr
	Options []Option
}

// Option is a name with no value, one, or a list of them, as in PARTITION_BY (a, b).
type Option struct {
	Name   Name
	Values []Expr
}

// ShowTables is SHOW TABLES.
type ShowTables struct{ Pos }

// Query is a body with the clauses that any body may have. Clauses after a query in parentheses
// become that query's own.
type Query struct {
	Pos
	With          *With
	Body          Body
	OrderBy       []SortKey // ORDER BY ALL is one key, an *All
	Limit, Offset Expr      // LIMIT ALL is NULL
	WithTies      Pos
}

// With is a WITH clause.
type With struct {
	Pos
	Recursive bool
	Queries   []NamedQuery
}

// NamedQuery is one query of WITH.
type NamedQuery struct {
	Name    Name
	Columns []Name
	Query   *Query
}

// SortKey is one key of ORDER BY.
type SortKey struct {
	Expr                   Expr
	Descending, NullsFirst bool
}

// Body is a *Select, *Values, *SetOperation or *Describe.
type Body interface {
	Node
	body()
}

// Select is the clauses from SELECT to QUALIFY. TABLE name, a FROM with no SELECT, and the statement
// forms of PIVOT and UNPIVOT are each a Select of *.
type Select struct {
	Pos
	Distinct   bool
	DistinctOn []Expr
	Items      []Item
	From       []FromItem
	Where      Expr
	GroupBy    []Expr // may hold *GroupingSets
	GroupByAll bool
	Having     Expr
	Windows    []NamedWindow
	Qualify    Expr
	QualifyPos Pos
}

// Item is an expression with an optional alias. The expression's text runs from Pos to End.
type Item struct {
	Pos
	End   Pos
	Expr  Expr
	Alias *Name
}

// Values is VALUES. Its rows may differ in width.
type Values struct {
	Pos
	Rows [][]Expr
}

// SetOp is a kind of set operation, spelled as its keyword.
type SetOp string

// The set operations.
const (
	Union     SetOp = "UNION"
	Intersect SetOp = "INTERSECT"
	Except    SetOp = "EXCEPT"
)

// SetOperation combines two queries.
type SetOperation struct {
	Pos
	Op          SetOp
	All, ByName bool
	Left, Right *Query
}

// Describe is DESCRIBE or SUMMARIZE. A table is written as the query that reads it.
type Describe struct {
	Pos
	Summarize bool
	Query     *Query
}

// FromItem is a *Table, *File, *Call, *Subquery, *Join, *Pivot, *Unpivot or *Aliased.
type FromItem interface {
	Node
	fromItem()
}

// Table names a table, a view or a WITH query.
type Table struct{ Path }

// File is a path in single quotes.
type File struct {
	Pos
	Path string
}

// Aliased gives an item a name, and perhaps names for its first columns.
type Aliased struct {
	Name
	Item    FromItem
	Columns []Name
}

// JoinKind is which rows a join keeps, spelled as its keyword.
type JoinKind string

// The kinds of join. CROSS JOIN is Inner with no condition.
const (
	Inner JoinKind = "INNER"
	Left  JoinKind = "LEFT"
	Right JoinKind = "RIGHT"
	Full  JoinKind = "FULL"
	Semi  JoinKind = "SEMI"
	Anti  JoinKind = "ANTI"
)

// Join joins two items. It has at most one of Natural, On and Using.
type Join struct {
	Pos
	Kind          JoinKind
	Natural, AsOf bool
	Left, Right   FromItem
	On            Expr
	Using         []Name
}

// Pivot makes columns of values.
type Pivot struct {
	Pos
	Source  FromItem
	On      []PivotKey
	Using   []Item
	GroupBy []Expr
}

// PivotKey is an expression, or a *Row of them, with the values that get a column each.
type PivotKey struct {
	Expr   Expr
	Values []Item // nil if they are not listed
}

// Unpivot makes rows of columns.
type Unpivot struct {
	Pos
	Source       FromItem
	On           []Item // each a column, an expression of one, a *Star or a *Row
	NameColumn   Name
	ValueColumns []Name
	IncludeNulls bool
}

func (*Query) statement()       {}
func (*Explain) statement()     {}
func (*CreateView) statement()  {}
func (*CreateTable) statement() {}
func (*Drop) statement()        {}
func (*Set) statement()         {}
func (*Copy) statement()        {}
func (*ShowTables) statement()  {}

func (*Select) body()       {}
func (*Values) body()       {}
func (*SetOperation) body() {}
func (*Describe) body()     {}

func (*Table) fromItem()    {}
func (*File) fromItem()     {}
func (*Call) fromItem()     {}
func (*Subquery) fromItem() {}
func (*Join) fromItem()     {}
func (*Pivot) fromItem()    {}
func (*Unpivot) fromItem()  {}
func (*Aliased) fromItem()  {}
