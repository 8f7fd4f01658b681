package parquet

import "testing"

func TestWhichBoundsAreTrusted(t *testing.T) {
	text := element{physical: typeBytes, annotation: annotation{logical: logicalString}}
	decimal := element{physical: typeFixedBytes, length: 4, precision: 9, annotation: annotation{logical: logicalDecimal}}
	unsigned := element{physical: typeInt32, annotation: annotation{logical: logicalInteger, bits: 32, unsigned: true}}
	signed, single := element{physical: typeInt32}, element{physical: typeFloat}
	lo, hi, nan := []byte("aaaa"), []byte("bbbb"), []byte("\x00\x00\xc0\x7f")
	current, old := statistics{least: lo, greatest: hi}, statistics{oldLeast: lo, oldGreatest: hi}
	const java = "parquet-mr version 1.13.1 (build db4183109d5b734ec5930d870cdae161e408ddba)"
	for name, c := range map[string]struct {
		element
		declared  int
		createdBy string
		statistics
		want bool
	}{
		"text":                         {text, declaredByType, java, current, true},
		"text in signed order":         {text, declaredByType, java, old, false},
		"text in no declared order":    {text, declaredNothing, java, current, false},
		"text from old Java":           {text, declaredByType, "parquet-mr version 1.9.0", current, false},
		"text cut within a character":  {text, declaredByType, java, statistics{least: lo, greatest: []byte("b\xc3")}, false},
		"text with one bound":          {text, declaredByType, java, statistics{greatest: hi}, false},
		"bytes of an unknown kind":     {element{physical: typeBytes, annotation: annotation{logical: 17}}, declaredByType, java, current, false},
		"decimal":                      {decimal, declaredByType, "parquet-cpp-arrow version 4.0.0", current, true},
		"decimal from old C++":         {decimal, declaredByType, "parquet-cpp version 1.5.1-SNAPSHOT", current, false},
		"decimal from another":         {decimal, declaredByType, "Polars", current, false},
		"unsigned":                     {unsigned, declaredByType, java, current, true},
		"unsigned in signed order":     {unsigned, declaredByType, java, old, false},
		"signed, however old":          {signed, declaredNothing, "", old, true},
		"signed in an unknown order":   {signed, 9, java, current, false},
		"signed and reversed":          {signed, declaredByType, java, statistics{least: hi, greatest: lo}, false},
		"signed and of the wrong size": {signed, declaredByType, java, statistics{least: lo[:3], greatest: hi}, false},
		"signed and at odds":           {signed, declaredByType, java, statistics{least: hi, greatest: hi, oldLeast: lo, oldGreatest: hi}, false},
		"float with no NaN":            {single, declaredIEEE, java, statistics{least: lo, greatest: hi, noNaN: true}, true},
		"float that may hide NaN":      {single, declaredByType, java, current, false},
		"float bounded by NaN":         {single, declaredIEEE, java, statistics{least: nan, greatest: hi, noNaN: true}, false},
		"INT96":                        {element{physical: typeInt96}, declaredByType, java, statistics{least: make([]byte, 12), greatest: make([]byte, 12)}, false},
	} {
		col := &column{physical: c.physical}
		col.resolve(&c.element)
		col.chooseOrder(c.declared, parseWriter(c.createdBy))
		if _, _, got := col.bounds(&c.statistics); got != c.want {
			t.Errorf("%s: trusted is %v", name, got)
		}
	}
}

func TestColumnIndexAtOdds(t *testing.T) {
	bounded := func(lo, hi byte) statistics {
		return statistics{least: []byte{lo, 0, 0, 0}, greatest: []byte{hi, 0, 0, 0}, countsNulls: true}
	}
	c := &columnChunk{column: &column{physical: typeInt32, stored: 4, defined: 1, order: orderSigned}, pages: []*page{{count: 5}, {count: 5}}}
	c.statistics = bounded(1, 9)
	for name, test := range map[string]struct {
		second statistics
		empty  bool
		order  int64
		want   bool
	}{
		"sound":                       {bounded(5, 9), false, ascending, true},
		"not in its order":            {bounded(5, 9), false, descending, false},
		"short of the footer's":       {bounded(5, 8), false, ascending, false},
		"outside the footer's":        {bounded(10, 12), false, ascending, false},
		"empty, but with no NULL":     {bounded(5, 9), true, ascending, false},
		"NULLs that the footer lacks": {statistics{nulls: 5, countsNulls: true}, true, ascending, false},
	} {
		pages := []statistics{bounded(1, 4), test.second}
		if got := c.nullsAgree(pages, []bool{false, test.empty}) && c.boundsAgree(pages, test.order); got != test.want {
			t.Errorf("%s: trusted is %v", name, got)
		}
	}
}
