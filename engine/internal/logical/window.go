package logical

import (
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Window gives the rows of its input in their order, each followed by the value of each of Calls. Keys and
// arguments are columns of the input. Rows that tie on Order are peers, and keep the input's order.
type Window struct {
	Input     Relation
	Partition []int
	Order     []SortKey
	Calls     []WindowCall
	// Top, if positive, keeps only so many of the first rows of each partition, and the peers of the last if a
	// call is Rank. Every call is then RowNumber or Rank, so none depends on the rows that are dropped.
	Top int64
}

// NoColumn stands for an argument that a call does not have.
const NoColumn = -1

// WindowCall is one function over the partitions of a Window.
type WindowCall struct {
	types.Field // of the result
	Func        WindowFunc
	Arg         int    // NoColumn for the ranking functions and COUNT(*)
	Amount      Amount // of Ntile, Lag, Lead and NthValue
	Frame       Frame
	IgnoreNulls bool
	Distinct    int // NoColumn, or a column that decides Arg, and each of whose values counts once
}

// WindowFunc is what a WindowCall computes.
type WindowFunc uint8

// Those from NthValue on read the frame. Count, Sum, Min and Max are as in an [Aggregate].
const (
	RowNumber WindowFunc = iota
	Rank
	DenseRank
	PercentRank
	CumeDist
	Ntile
	Lag
	Lead
	NthValue
	LastValue
	Count
	Sum
	Min
	Max
	Deviations // the sum of the squared distances of floats from their mean, or 0 for none
)

// Amount is a whole number for each row: a column, or Constant if that is NoColumn.
type Amount struct {
	Column   int
	Constant int64
}

// Frame is the rows of its partition that a row sees. The zero value is all of them.
type Frame struct {
	Unit       FrameUnit
	Start, End Bound
	Exclude    Exclusion
}

// FrameUnit is what the bounds of a frame count.
type FrameUnit uint8

// The units: rows, sets of peers, and the values of the one key of the order.
const (
	Rows FrameUnit = iota
	Groups
	KeyRange
)

// Bound is one end of a frame.
type Bound struct {
	Kind BoundKind
	// Offset is the distance of Preceding and Following. Under KeyRange it is instead a column with the value
	// at that distance, and Key is a column with the key of the order in the same type.
	Offset Amount
	Key    int
}

// BoundKind is where a Bound lies.
type BoundKind uint8

// The kinds of bound.
const (
	Unbounded BoundKind = iota
	CurrentRow
	Preceding
	Following
)

// Exclusion is what a frame leaves out around the current row.
type Exclusion uint8

// The exclusions. Ties are the peers of a row other than itself.
const (
	ExcludeNothing Exclusion = iota
	ExcludeCurrentRow
	ExcludeGroup
	ExcludeTies
)

// Fields returns the input's columns, and then those of the calls.
func (w *Window) Fields() []types.Field {
	fields := slices.Grow(slices.Clip(w.Input.Fields()), len(w.Calls))
	for _, c := range w.Calls {
		fields = append(fields, c.Field)
	}
	return fields
}

// Over returns a copy of w that reads another input, and can be changed.
func (w *Window) Over(input Relation) *Window {
	return &Window{input, slices.Clone(w.Partition), slices.Clone(w.Order), slices.Clone(w.Calls), w.Top}
}

// Reads returns each place where w names a column of its input.
func (w *Window) Reads() (places []*int) {
	for i := range w.Partition {
		places = append(places, &w.Partition[i])
	}
	for i := range w.Order {
		places = append(places, &w.Order[i].Column)
	}
	for i := range w.Calls {
		c := &w.Calls[i]
		places = append(places, &c.Arg, &c.Distinct, &c.Amount.Column)
		for _, b := range []*Bound{&c.Frame.Start, &c.Frame.End} {
			if b.Kind >= Preceding {
				places = append(places, &b.Offset.Column, &b.Key)
			}
		}
	}
	return slices.DeleteFunc(places, func(column *int) bool { return *column == NoColumn })
}
