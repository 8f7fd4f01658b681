package reduce

import (
	"math"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// onlyStringColumn returns the column of a filter that tests the text of one column and nothing
// else. Such a filter can be evaluated on a dictionary's entries.
func onlyStringColumn(filter *logical.Expr) *logical.Expr {
	var only *logical.Expr
	other := false
	filter.Walk(func(e *logical.Expr) {
		if e.Op == logical.OpColumn {
			other, only = other || e.Type.Kind() != types.KindString || only != nil && only.Column != e.Column, e
		}
		other = other || e.Op == logical.OpIsNull
	})
	if other {
		return nil
	}
	return only
}

// stringTest returns the test that a comparison, IN or call has the wanted truth value.
func stringTest(e *logical.Expr, want bool) kernel.StringTest {
	t := kernel.StringTest{Length: [2]int{0, math.MaxInt}}
	switch e.Op {
	case logical.OpCall:
		t.Accepts, _ = e.Func.Impl.(func(string) bool)
		t.Prefix, t.Needle, t.Length[0] = e.Func.Prefix, e.Func.Needle, len(e.Func.Needle)
	case logical.OpIn:
		t.Accepts, t.Length = types.StringSet(e.Set), [2]int{math.MaxInt, 0}
		for _, v := range e.Set {
			t.Length = [2]int{min(t.Length[0], len(v.String)), max(t.Length[1], len(v.String))}
		}
	default:
		_, right, keep, _ := comparison(e)
		constant := right.Value.String
		t.Accepts = func(s string) bool { return keep[1+strings.Compare(s, constant)] }
		if e.Op == logical.OpEq {
			t.Prefix, t.Length = constant, [2]int{len(constant), len(constant)}
		}
	}
	if want {
		return t
	}
	return kernel.StringTest{Accepts: func(s string) bool { return !t.Accepts(s) }, Length: [2]int{0, math.MaxInt}}
}
