// Package ir is the intermediate representation between a Free Join plan and Go source: the core
// of SDQL, a language of sums over semiring dictionaries, as "A Unified Architecture for Efficient
// Binary and Worst-Case Optimal Join Processing" uses it.
//
// A [Program] is a list of pipelines. A [Pipeline] is a list of steps, each of which holds the rest
// of the list in its scope, and ends by adding a record to its result. The clover query is one
// pipeline, which prints as
//
//	let S_trie = sum(<i, _> <- range(S.size)) @hash {S.x(i) -> @vec {i -> 1}} in
//	let T_trie = sum(<i, _> <- range(T.size)) @hash {T.x(i) -> 1} in
//	sum(<R_i, _> <- range(R.size))                       a Scan step
//	  let x = R.x(R_i) in                                a Let
//	  if (x ∈ S_trie) then let Sx = S_trie(x) in         a Probe
//	  if (x ∈ T_trie) then let Tx = T_trie(x) in
//	  sum(<S_i, _> <- Sx)                                a Rows
//	    {<c0=x, c1=R.a(R_i), c2=S.b(S_i)> -> Tx}         a Weigh, and the Fields
//
// Every join key is a code: an int32 that the host has given to each distinct value, negative for
// one that joins nothing. So tries know one key type. A program holds no literal of the query, and
// its names are only labels, which the plan hash and the generated code leave out.
//
// The passes assume a program that passes [Check]. They may evaluate an operation on rows that the
// original would not, unless it is marked as having effects. Steps are a flat list rather than a tree of
// terms so that a pass is mostly a matter of moving steps, and a printer one of nesting them.
package ir

// Program computes one join block. Its pipelines run in order, and the last gives the answer.
type Program struct {
	Pipelines []*Pipeline
}

// Pipeline is a nest of steps that sums to one relation.
type Pipeline struct {
	Steps []*Step
	// Fields is a row of the result or, if Grouped, the key of the dictionary of Measures.
	Fields   []*Expr
	Grouped  bool
	Measures []Measure
	Result   *Relation // Fields, then Measures; nil in the last pipeline
	// Encodes says that the steps give one row for each of a Scan. Result then has one Int column, which
	// holds under the scanned row's number a code for its Fields: equal Fields, equal code.
	Encodes bool
}

// Relation is rows that the host supplies, or a pipeline's result.
type Relation struct {
	Label    string
	ID       int       // the host's own number for it
	Selected bool      // only the rows in a list count
	Columns  []*Column // of a pipeline's result
	// Extends says that the steps of the result's pipeline give one row for each of a Scan of the same rows
	// as that relation has. The result holds each under the scanned row's number, as more columns of it.
	Extends *Relation
}

// Column is one attribute of a relation.
type Column struct {
	Label     string
	ID        int // the host's own number for it or, of kind Key, for its variable
	Relation  *Relation
	Type      Type
	Narrow    bool // an Int or Bool stored in 32 bits
	NullJoins bool // a Key under which NULL equals NULL, and has the code 0
}

// Trie is a relation as nested dictionaries, a level for each key, with rows at the leaves. The
// host builds it, as building is the same for every query.
type Trie struct {
	Relation *Relation
	Levels   []Level
	Leaf     Rep
	Unique   bool // each leaf has one row
	Kept     bool // the host is likely to have it already
	Root     *Var
}

// Level is one depth of a trie.
type Level struct {
	Column *Column
	Rep    Rep
	// Second is another column that a search of an Ordered level bounds: from above if Capped, else from below.
	Second *Column
	Capped bool
}

// Ordered returns the trie's last level if that is Ordered, and otherwise nil.
func (t *Trie) Ordered() *Level {
	if last := &t.Levels[len(t.Levels)-1]; last.Rep == Ordered {
		return last
	}
	return nil
}

// NewTrie returns a trie with its root node.
func NewTrie(relation *Relation, levels []Level, leaf Rep) *Trie {
	t := &Trie{Relation: relation, Levels: levels, Leaf: leaf}
	t.Root = &Var{Label: relation.Label + "_trie", Type: Type{Kind: Node}, Trie: t}
	return t
}

// Rep is the representation that a dictionary is annotated with.
type Rep uint8

// The representations of levels, and of leaves. Hash serves as both, and a trie that has it has it
// at every level.
const (
	Hash   Rep = iota // a swiss table
	Sorted            // sorted keys
	Dense             // a root indexed by the key itself
	Flat              // a root with open addressing

	Vec      // a growing slice of rows
	SmallVec // up to SmallVecRows rows in place, and a slice beyond
	Range    // a range of rows: the host sorts the relation by the trie's keys
	Count    // only the number of rows
	Single   // the one row, in place of a Dense root's offsets
	Set      // nothing: a Dense root as a bitmap

	// Ordered is a last level of values, not keys: the rows under each node, sorted by its Column, less those
	// that are NULL in that or in its Second. Its leaves are what Between steps take of them.
	Ordered
)

// SmallVecRows is how many rows a SmallVec leaf holds in place.
const SmallVecRows = 4

// String returns the annotation.
func (r Rep) String() string {
	return [...]string{"@hash", "@st", "@dense", "@flat", "@vec", "@smallvec(4)", "@range", "count", "@single", "@bit", "@ordered"}[r]
}

// Var is a name that one step binds.
type Var struct {
	Label string
	Type  Type
	Trie  *Trie // of a Node
	Depth int   // of a Node: the number of keys above it
}

// Child returns a variable for a node just under the node v.
func (v *Var) Child(label string) *Var {
	return &Var{Label: label, Type: v.Type, Trie: v.Trie, Depth: v.Depth + 1}
}

// Step is one construct of a nest. Its Op says which fields it uses.
type Step struct {
	Op       StepOp
	Binds    []*Var
	Nodes    []*Var
	Relation *Relation
	Expr     *Expr
	Body     []*Step
	Measures []Measure
	Limits   []Limit
	// Divided says that the host may have this loop run in parts, as morsels of their own. See [Pipeline.Divide].
	Divided bool
}

// Limit says that only keys or values in the relation Op to Other count. In an Overlap, both are keys that are
// their own values.
type Limit struct {
	Op     Op
	Other  *Var
	Second bool // it is on the Second column of an Ordered level
}

// Lower reports whether the keys that count lie above the limit.
func (l Limit) Lower() bool { return l.Op == Gt || l.Op == Ge }

// StepOp is what a step does to the steps after it.
type StepOp uint8

const (
	// Scan sums them over the rows of Relation, binding each.
	Scan StepOp = iota
	// Rows sums them over the rows of the leaf Nodes[0], binding each.
	Rows
	// Keys sums them over the keys that all of Nodes have, binding the key and each node's child.
	Keys
	// Probe goes on if Nodes[0] has the key Expr, binding its child.
	Probe
	// Let binds Expr.
	Let
	// If goes on if Expr is true.
	If
	// Weigh multiplies their sum by Expr, a positive count.
	Weigh
	// Fold binds each of Measures, summed over Body.
	Fold
	// Outer sums them over the rows Expr that Body reaches, or over one NULL row if it reaches none.
	Outer
	// Scalar is Outer, but fails if Body reaches a second row.
	Scalar
	// Overlap binds the number of rows in the join of Nodes, whose children are leaves, within Limits:
	// at most one from below, and one from above.
	Overlap
	// Between goes on if the Ordered node Nodes[0] has rows within Limits, binding them as a leaf. The level's
	// Column has at most one limit from each side, and its Second has one. No row is within a NULL.
	Between
)

// Measure is one component of a semiring value.
type Measure struct {
	Op  MeasureOp
	Arg *Expr
	// Counted is the Weigh step whose factor Arg has in it already, as a partial sum does.
	Counted *Step
	// MayOverflow says that the addends of a Sum can be so large that their total fails to fit.
	MayOverflow bool
}

// MeasureOp is the addition of a semiring.
type MeasureOp uint8

// Sum, Min and Max skip NULLs, and give NULL for no values.
const (
	Counting MeasureOp = iota // adds counts
	Sum                       // adds numbers; a sum of Ints is Wide
	Min
	Max
	Any // in a Fold: 1 if its Body reaches the end, else 0
)

// Tally is Counting.
//
// Deprecated: Use Counting.
const Tally = Counting

// Type returns the type of the measure's total.
func (m Measure) Type() Type {
	switch {
	case m.Op == Counting || m.Op == Any:
		return Type{Kind: Int}
	case m.Op == Sum && m.Arg.Type.Kind == Int:
		return Type{Wide, true}
	}
	return Type{m.Arg.Type.Kind, true}
}

// additive reports whether a repeated row changes the total.
func (m Measure) additive() bool { return m.Op == Counting || m.Op == Sum }

// Addend returns what the end of steps adds to the measure: Arg, times the weights on the way.
func (m Measure) Addend(steps []*Step) *Expr {
	w := weight(steps, m.Counted)
	switch {
	case !m.additive() || w.Op == One:
		return m.Arg
	case m.Op == Counting:
		return product(m.Arg, w)
	}
	return &Expr{Op: Scale, Type: Type{m.Type().Kind, m.Arg.Type.Nullable}, Args: []*Expr{m.Arg, w}}
}

// Multiplicity returns how many copies of its Fields an ungrouped pipeline gives at its end.
func (p *Pipeline) Multiplicity() *Expr { return weight(p.Steps, nil) }

func weight(steps []*Step, except *Step) *Expr {
	w := Unit()
	for _, s := range steps {
		if s.Op == Weigh && s != except {
			w = product(w, s.Expr)
		}
	}
	return w
}

// AddColumn appends a column to a pipeline's result. Only a Bool is stored narrow.
func (r *Relation) AddColumn(label string, id int, t Type) *Column {
	c := &Column{Label: label, ID: id, Relation: r, Type: t, Narrow: t.Kind == Bool}
	r.Columns = append(r.Columns, c)
	return c
}
