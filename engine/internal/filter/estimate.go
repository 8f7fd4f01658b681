package filter

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// selectivity estimates how much of a whole input passes a condition.
func (in *Input) selectivity(c *condition) float64 {
	switch {
	case !in.Whole() || in.rows.N < cost.SampledRows:
		return cost.UsualSelectivity
	case c.Key != nil:
		return c.density()
	case c.selectivity == 0 && in.direct(c):
		sample := in.sample()
		c.selectivity = max(survival(in.kernel(c, kernel.Listed(sample), len(sample)), sample), leastSelectivity())
	case c.selectivity == 0:
		return cost.UsualSelectivity
	}
	return c.selectivity
}

// leastSelectivity stands for one that is too small for a sample to show.
func leastSelectivity() float64 { return 0.5 / float64(cost.SampleRows) }

// density returns the selectivity of a semi-join if the rows are spread evenly over the keys.
func (s SemiJoin) density() float64 {
	return min(float64(s.Set.Count)/float64(max(s.Key.encoding.Size, 1)), 1)
}

func (in *Input) sample() []int32 { return in.rows.Sample(cost.SampleRows) }

// survival returns the fraction of a sample that passes a filter. It uses the sample up.
func survival(f kernel.Filter, sample []int32) float64 {
	return float64(f.Keep(sample)) / float64(max(len(sample), 1))
}

// sampledSelectivity estimates how much of the table passes a condition that streams. If the table is
// sorted by the column, its sample is a few points; so a set's density stands in for a sample that misses it.
func (in *Input) sampledSelectivity(c *condition) float64 {
	selectivity := 0.0
	if in.unskipped(c) > 0 {
		s, sample := in.scope().Serial(), new(column.Table)
		defer s.Close()
		for _, i := range c.columns {
			values := storage.Sample{Column: in.Source(i)}.Get(in.View)
			sample.Rows, sample.Columns = values.Len, append(sample.Columns, values)
		}
		passed := kernel.Select(s, kernel.Rows{N: sample.Rows}, []kernel.Filter{in.kernelOver(s, c, sample)})
		selectivity = float64(len(passed)) / float64(sample.Rows)
	}
	if c.Key != nil && selectivity == 0 {
		selectivity = c.density()
	}
	return max(selectivity, leastSelectivity())
}

// unskipped estimates how much of its file a condition that streams has to read. A set with more keys than
// the file has chunks is taken to reach them all.
func (in *Input) unskipped(c *condition) float64 {
	source := in.Source(c.columns[0])
	if c.Key != nil && c.Set.Count > source.Chunks() {
		return 1
	}
	test := skipTest{c.SemiJoin, c.predicate}
	fraction, known := in.unskippedBy[test]
	if known {
		return fraction
	}
	fraction = 1
	if skip := c.skip(); skip != nil {
		fraction = in.View.Unskipped(source, *skip)
	}
	if in.unskippedBy == nil {
		in.unskippedBy = map[skipTest]float64{}
	}
	in.unskippedBy[test] = fraction
	return fraction
}

// skipTest tells a condition from others for a whole query.
type skipTest struct {
	SemiJoin
	*Predicate
}
