package batch

import (
	"context"
	"errors"

	"github.com/trefoil-engine/trefoil/codegen"
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/trie"
	"github.com/trefoil-engine/trefoil/ir"
)

// The failures of generated code, in either form.
var (
	ErrOverflow  = errors.New("integer overflow: a result is out of range for its type")
	ErrSecondRow = errors.New("more than one row returned by a subquery used as an expression")
)

// Operand is an operand of generated code, with its data. Which field is set follows from its kind.
type Operand struct {
	codegen.Operand
	Rows  kernel.Rows    // of a relation
	Data  *column.Column // of a column; keys are in I32
	Built *trie.Trie     // of a level
	Value any            // of a constant or a function, as the fused form takes it
}

// Config is what a Machine works with.
type Config struct {
	Context  context.Context // is polled for each batch
	Scope    *mem.Scope
	Operands []Operand
	Rows     int // the most in a batch
	// Limited says that the sink may soon have enough. Batches then start small, and rows are not held back.
	Limited bool
	Output  Output
	Share   []int64 // as codegen.Share

	MayMark  bool // as in trie.Trie.Cursor
	Inverses *trie.Inverses
}

// Machine is one worker's state in one pipeline. It cannot be used after it has failed.
type Machine struct {
	Config
	size         int   // of the next batch
	steps, turns int64 // of loops, in the morsels that have ended and in the one in hand

	frames []frame
	top    *frame
	n      int // the rows of the top frame

	// vectors has the operands and then the results of kernels, by number. One that has been
	// gathered into a higher frame is replaced by its copy until that frame is popped.
	vectors  []*vector
	replaced []replacement
	sites    []site // by operand
	memory   memory

	counting, zeros []int32 // 0, 1, 2 and so on, and 0, 0, 0
	invocation      invocation
	output          output
}

// site is what kernels keep under an operand from one batch to the next.
type site struct {
	loop         loop
	outer        *outer
	cursor       *trie.Cursor
	search       *trie.Search
	intersection *trie.Intersection
	nodes, found [][]int32 // for each node of an intersection: itself, and its children
	leafRows     func(slot int32) []int32
	function     function
	memo         *memo
	dictionary   *dictionary
}

// New returns a machine that is ready for a morsel.
func New(config Config) *Machine {
	m := &Machine{Config: config, size: config.Rows, memory: memory{scope: config.Scope},
		vectors: make([]*vector, len(config.Operands)), sites: make([]site, len(config.Operands))}
	if config.Limited {
		m.size = 1
	}
	for i, o := range config.Operands {
		switch {
		case o.Expr == nil:
		case o.Expr.Op == ir.Call:
			m.sites[i].function = adapt(o.Value)
		default:
			m.vectors[i] = &vector{kind: o.Expr.Type.Kind, depth: constantDepth}
		}
	}
	m.frames = append(make([]frame, 0, 8), frame{n: 1, vectors: len(m.vectors)})
	m.top, m.n = &m.frames[0], 1
	return m
}

// Env returns the kernels with the given names, as generated code takes them.
func (m *Machine) Env(names []string) []any {
	env := make([]any, len(names))
	for i, name := range names {
		env[i] = kernels[name](m)
	}
	return env
}

// Finish ends a morsel. It hands on the last rows, and then raises the failure that came after them, if any.
func (m *Machine) Finish() {
	m.popTo(0)
	m.flush()
	fault.Try(m.top.failure)
	m.release(m.top)
	m.steps, m.turns = m.steps+m.turns, 0
}

// Steps counts as the fused form does: the turns of loops in whole morsels, and the keys that
// intersections have gone through.
func (m *Machine) Steps() int64 {
	steps := m.steps
	for i := range m.sites {
		if x := m.sites[i].intersection; x != nil {
			steps += x.Steps
		}
	}
	return steps
}

func comparison(op ir.Op) func(*Machine) any {
	return func(m *Machine) any { return func(a, b int) int { return m.compare(op, a, b) } }
}

func unchecked(op ir.Op) func(*Machine) any {
	return func(m *Machine) any { return func(a, b int) int { return m.add(m.arithmetic(op, m.get(a), m.get(b))) } }
}

func checked(op ir.Op) func(*Machine) any {
	return func(m *Machine) any { return func(a, b int) int { return m.checked(op, a, b) } }
}

// kernels has all that generated code can call, by the names that package codegen uses.
var kernels = map[string]func(*Machine) any{
	// Loops and probes.
	"scan":        func(m *Machine) any { return m.scan },
	"scanMorsel":  func(m *Machine) any { return m.scanMorsel },
	"keys":        func(m *Machine) any { return m.keys },
	"keysMorsel":  func(m *Machine) any { return m.keysMorsel },
	"rows":        func(m *Machine) any { return m.rows },
	"intersect":   func(m *Machine) any { return m.intersect },
	"repeat":      func(m *Machine) any { return m.repeat },
	"where":       func(m *Machine) any { return m.where },
	"has":         func(m *Machine) any { return m.has },
	"probe":       func(m *Machine) any { return m.probe },
	"onlyRow":     func(m *Machine) any { return m.onlyRow },
	"leafSize":    func(m *Machine) any { return m.leafSize },
	"overlap":     func(m *Machine) any { return m.overlap },
	"between":     func(m *Machine) any { return m.between },
	"rowsBetween": func(m *Machine) any { return m.rowsBetween },
	"totalOf":     func(m *Machine) any { return m.totalOf },
	"emit":        func(m *Machine) any { return m.emit },

	// Nests within a step.
	"total":         func(m *Machine) any { return m.total },
	"fold":          func(m *Machine) any { return m.fold },
	"exists":        func(m *Machine) any { return func(total int) bool { return m.exists(total, false) } },
	"existsInOrder": func(m *Machine) any { return func(total int) bool { return m.exists(total, true) } },
	"found":         func(m *Machine) any { return m.found },
	"count":         func(m *Machine) any { return m.count },
	"sum":           func(m *Machine) any { return m.sum },
	"least":         func(m *Machine) any { return func(total, v int) { m.extreme(total, v, true) } },
	"greatest":      func(m *Machine) any { return func(total, v int) { m.extreme(total, v, false) } },
	"outer":         func(m *Machine) any { return m.outer },
	"match":         func(m *Machine) any { return func(site, row int) { m.match(site, row, false) } },
	"onlyMatch":     func(m *Machine) any { return func(site, row int) { m.match(site, row, true) } },
	"matches":       func(m *Machine) any { return m.matches },

	// Operators.
	"load":     func(m *Machine) any { return m.load },
	"decode":   func(m *Machine) any { return m.decode },
	"joinable": func(m *Machine) any { return m.joinable },
	"call":     func(m *Machine) any { return m.call },
	"eq":       comparison(ir.Eq), "ne": comparison(ir.Ne), "lt": comparison(ir.Lt),
	"le": comparison(ir.Le), "gt": comparison(ir.Gt), "ge": comparison(ir.Ge),
	"same": func(m *Machine) any { return m.same },
	"add":  unchecked(ir.Add), "sub": unchecked(ir.Sub), "mul": unchecked(ir.Mul),
	"addChecked": checked(ir.Add), "subChecked": checked(ir.Sub), "mulChecked": checked(ir.Mul),
	"within": func(m *Machine) any { return m.within },
	"scale":  func(m *Machine) any { return m.scale },
	"not":    func(m *Machine) any { return m.not },
	"isNull": func(m *Machine) any { return m.isNull },

	// Branches.
	"truth":     func(m *Machine) any { return m.truth },
	"notFalse":  func(m *Machine) any { return func(v int) bool { return m.undecided(v, false) } },
	"notTrue":   func(m *Machine) any { return func(v int) bool { return m.undecided(v, true) } },
	"and":       func(m *Machine) any { return func(v, w int) { m.combine(v, w, false) } },
	"or":        func(m *Machine) any { return func(v, w int) { m.combine(v, w, true) } },
	"pick":      func(m *Machine) any { return m.pick },
	"choose":    func(m *Machine) any { return m.choose },
	"when":      func(m *Machine) any { return m.when },
	"then":      func(m *Machine) any { return m.then },
	"otherwise": func(m *Machine) any { return m.otherwise },
	"lazy":      func(m *Machine) any { return m.lazy },
	"pending":   func(m *Machine) any { return m.pending },
	"supply":    func(m *Machine) any { return m.supply },
}
