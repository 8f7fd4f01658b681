package filter

import (
	"cmp"
	"slices"
	"sort"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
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
	ranges := c.rangesOf(data, e, want)
	switch {
	case data.Codes == nil:
		return notNull(c.entryFilter(data, e, want), data)
	case kernel.SpanRows(ranges) > c.rows/2:
		return notNull(kernel.ByEntry(data.Codes, c.entryFilter(data, e, want)), data)
	case data.Dictionary:
		return kernel.InSet(data.Codes, c.accepted(c.scope, data, e, want, ranges))
	}
	return notNull(kernel.InSet(data.Codes, c.accepted(c.scope, data, e, want, ranges)), data)
}

// entryFilter returns the filter of a column's entries for which e is as wanted.
func (p *Predicate) entryFilter(data *column.Column, e *logical.Expr, want bool) kernel.Filter {
	list := kernel.Strings{Starts: data.Offsets, Text: mem.String(data.Bytes)}
	return logic(e, want, func(e *logical.Expr, want bool) kernel.Filter {
		if want {
			return list.Matching(p.stringTests[e])
		}
		return kernel.Not(list.Matching(p.stringTests[e]))
	})
}

// accepted returns the entries in some ranges for which e is as wanted.
func (p *Predicate) accepted(s *mem.Scope, data *column.Column, e *logical.Expr, want bool, ranges []kernel.Span) *kernel.KeySet {
	return setOf(s, kernel.SelectSpans(s, ranges, []kernel.Filter{p.entryFilter(data, e, want)}), len(data.Offsets)-1)
}

func setOf(s *mem.Scope, keys []int32, domain int) *kernel.KeySet {
	set, _ := kernel.KeysOf(s, keys, kernel.Rows{N: len(keys)}, domain)
	return set
}

// rangesOf returns ranges that hold every entry for which e is as wanted. They do not overlap, and are
// narrow only in a sorted dictionary.
func (p *Predicate) rangesOf(data *column.Column, e *logical.Expr, want bool) (ranges []kernel.Span) {
	entries := len(data.Offsets) - 1
	first := func(test func(entry string) bool) int32 {
		return int32(1 + sort.Search(entries-1, func(i int) bool { return test(data.Entry(i + 1)) }))
	}
	switch {
	case !data.Dictionary:
		return []kernel.Span{{Hi: int32(entries)}}
	case e.Op == logical.OpNot:
		return p.rangesOf(data, e.Args[0], !want)
	case isConnective(e):
		for i, arg := range e.Args {
			if own := p.rangesOf(data, arg, want); (e.Op == logical.OpOr) == want {
				ranges = append(ranges, own...)
			} else if i == 0 || kernel.SpanRows(own) < kernel.SpanRows(ranges) {
				ranges = own
			}
		}
	default:
		t := p.stringTests[e]
		if len(t.Prefixes) == 0 || !want {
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

// stringTest returns the test that a comparison, IN or call is true.
func stringTest(e *logical.Expr) (t kernel.StringTest) {
	switch e.Op {
	case logical.OpCall:
		t.Accepts, _ = e.Func.Impl.(func(string) bool)
		t.Needles = e.Func.Needles
		if e.Func.Prefix != "" {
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
	return t
}
