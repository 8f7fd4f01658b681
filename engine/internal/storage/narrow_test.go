package storage_test

import (
	"math"
	"testing"

	"github.com/trefoil-engine/trefoil/engine/internal/column/columntest"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	st "github.com/trefoil-engine/trefoil/engine/internal/storage/storagetest"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

func TestAFilesIntegersAreNarrowIfAllOfThemFit(t *testing.T) {
	const rows, groupRows = 50, 10
	for _, at := range []int{0, 25, rows - 1} {
		for value, fits := range map[int64]bool{math.MaxInt32: true, math.MinInt32: true, math.MaxInt32 + 1: false, math.MinInt32 - 1: false, 1 << 32: false} {
			c := st.Ints("n", types.Int64, rows, func(row int) int64 { return int64(row - 20) })
			c.Values[at], c.Values[13] = types.Value{Int: value}, types.Value{Null: true}
			s := st.NewStore(t, st.Ample, st.Ample)
			table := st.InFile(t, s, "t", st.WriteParquet(t, st.Data{c}.Arrow(), groupRows))
			st.Query(t, s, func(v *storage.View) { columntest.EqualInWidth(t, v.Column(table.Columns[0]), c.Values, fits) })
		}
	}
}
