package reduce

import (
	"cmp"
	"slices"
	"sort"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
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

// strings compiles such a filter. If few enough entries could pass, it tests those in advance, and
// the rows' codes are then only looked up in a set.
func (c compiler) strings(data *column.Column, e *logical.Expr, want bool) kernel.Filter {
	list := kernel.Strings{Starts: data.Offsets, Text: kernel.String(data.Bytes)}
	f := logic(e, want, func(e *logical.Expr, want bool) kernel.Filter { return list.Matching(stringTest(e, want)) })
	if data.Codes == nil {
		return notNull(f, data)
	}
	ranges := []kernel.Span{{Hi: int32(len(data.Offsets) - 1)}}
	if data.Dictionary {
		ranges = candidates(data, e, want)
	}
	if size(ranges) > c.rows/2 {
		return notNull(kernel.ByEntry(data.Codes, f), data)
	}
	scope := c.join.session.Scope
	accepted := kernel.SelectSpans(scope, ranges, []kernel.Filter{f})
	set, _ := kernel.KeysOf(scope, accepted, kernel.Rows{N: len(accepted)}, len(data.Offsets)-1)
	if f = kernel.InSet(data.Codes, set); data.Dictionary {
		return f
	}
	return notNull(f, data)
}

func size(ranges []kernel.Span) (n int) {
	for _, r := range ranges {
		n += int(r.Hi - r.Lo)
	}
	return n
}

// candidates returns ranges of a sorted dictionary that hold every entry for which e is as wanted.
// They do not overlap.
func candidates(data *column.Column, e *logical.Expr, want bool) (ranges []kernel.Span) {
	entries := len(data.Offsets) - 1
	first := func(test func(entry string) bool) int32 {
		return int32(1 + sort.Search(entries-1, func(i int) bool { return test(data.Entry(i + 1)) }))
	}
	switch {
	case e.Op == logical.OpNot:
		return candidates(data, e.Args[0], !want)
	case isConnective(e):
		for i, arg := range e.Args {
			if own := candidates(data, arg, want); (e.Op == logical.OpOr) == want {
				ranges = append(ranges, own...)
			} else if i == 0 || size(own) < size(ranges) {
				ranges = own
			}
		}
	default:
		t := stringTest(e, want)
		if len(t.Prefixes) == 0 {
			return []kernel.Span{{Lo: 1, Hi: int32(entries)}}
		}
		for _, prefix := range t.Prefixes {
			ranges = append(ranges, kernel.Span{Lo: first(func(s string) bool { return s >= prefix }),
				Hi: first(func(s string) bool { return s > prefix && (t.Whole || !strings.HasPrefix(s, prefix)) })})
		}
	}
	slices.SortFunc(ranges, func(a, b kernel.Span) int { return cmp.Compare(a.Lo, b.Lo) })
	for i := 1; i < len(ranges); i++ {
		ranges[i].Lo = max(ranges[i].Lo, ranges[i-1].Hi)
		ranges[i].Hi = max(ranges[i].Hi, ranges[i].Lo)
	}
	return ranges
}

// stringTest returns the test that a comparison, IN or call has the wanted truth value.
func stringTest(e *logical.Expr, want bool) (t kernel.StringTest) {
	switch e.Op {
	case logical.OpCall:
		t.Accepts, _ = e.Func.Impl.(func(string) bool)
		if t.Needle = e.Func.Needle; e.Func.Prefix != "" {
			t.Prefixes = []string{e.Func.Prefix}
		}
	case logical.OpIn:
		t.Accepts, t.Whole = types.StringSet(e.Set), true
		for _, v := range e.Set {
			t.Prefixes = append(t.Prefixes, v.String)
		}
	default:
		_, right, keep, _ := comparison(e)
		constant := right.Value.String
		t.Accepts = func(s string) bool { return keep[1+strings.Compare(s, constant)] }
		if e.Op == logical.OpEq {
			t.Prefixes, t.Whole = []string{constant}, true
		}
	}
	if want {
		return t
	}
	accepts := t.Accepts
	return kernel.StringTest{Accepts: func(s string) bool { return !accepts(s) }}
}
