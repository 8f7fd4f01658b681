package batch

import (
	"errors"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/ir"
)

// call maps a host function, the first of its arguments, over the batch.
func (m *Machine) call(arguments ...int) int {
	e, f, args := m.Operands[arguments[0]].Expr, m.sites[arguments[0]].function, arguments[1:]
	compute := func() *vector { return m.mapped(f, e.Type.Kind, e.Param.Partial, args) }
	if only := m.onlyVarying(args); only != nil && !e.Param.Volatile {
		if memo := m.memoFor(arguments[0], ir.Call, only, e.Type.Kind); memo != nil {
			return m.add(m.recall(memo, only, compute))
		}
	}
	return m.add(compute())
}

// onlyVarying returns the one of some vectors that is not a constant, or nil.
func (m *Machine) onlyVarying(numbers []int) (only *vector) {
	for _, number := range numbers {
		if v := m.get(number); v.depth != constantDepth {
			if only != nil {
				return nil
			}
			only = v
		}
	}
	return only
}

// mapped calls a function for each row in which no argument is NULL.
func (m *Machine) mapped(f function, result ir.Kind, partial bool, args []int) *vector {
	c := &m.invocation
	c.args = c.args[:0]
	var nulls []bool
	for _, number := range args {
		arg := m.values(number)
		c.args, nulls = append(c.args, arg), m.either(nulls, arg.nulls)
	}
	v := m.newVector(result)
	c.out, c.rows, v.nulls = v, m.consecutive(m.n), nulls
	if nulls != nil {
		present := take[bool](m, m.n)
		kernel.Negate(present, nulls)
		c.rows = m.marked(present)
		v.clear()
	}
	if partial {
		v.nulls = takeZeros[bool](m, m.n)
		copy(v.nulls, nulls)
	}
	if err := fault.Catch(func() { f(c) }); err != nil {
		if _, internal := errors.AsType[*fault.InternalError](err); internal {
			fault.Fail(err)
		}
		m.cut(int(c.row), err)
	}
	return v
}
