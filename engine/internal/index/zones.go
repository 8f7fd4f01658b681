package index

import (
	"math"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/mem"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
)

// Zones is the recipe for the ZoneMap of a column of kind Int or Bool.
type Zones struct{ Column *storage.Column }

// ZoneMap is the range of some integers, and of each zone of their rows.
type ZoneMap struct {
	Lo, Hi int64      // Lo > Hi if all are NULL
	zones  [][2]int64 // the same for each
}

func (r Zones) String() string { return "zone map of " + r.Column.Name }

// Describe implements storage.Recipe. A zone map is too small to count as an index.
func (r Zones) Describe() storage.Description {
	rows := r.Column.Rows
	return storage.Description{Columns: []*storage.Column{r.Column}, Bytes: rows / cost.ZoneRows * 16, Cost: cost.BuildZones * float64(rows)}
}

// Build implements storage.Recipe.
func (r Zones) Build(v *storage.View, into *mem.Scope) storage.Value {
	return Measure(into, v.Column(r.Column), kernel.Rows{N: r.Column.Rows})
}

// Empty implements storage.Recipe.
func (Zones) Empty() storage.Value { return new(ZoneMap) }

// Get returns the result.
func (r Zones) Get(v *storage.View) *ZoneMap { return v.Get(r).(*ZoneMap) }

// Transfer implements storage.Value.
func (m *ZoneMap) Transfer(a *storage.Archive) {
	storage.Number(a, &m.Lo)
	storage.Number(a, &m.Hi)
	storage.Slice(a, &m.zones)
}

// Misses reports whether a test fails on the range of every zone that has one of the rows lo to hi.
func (m *ZoneMap) Misses(lo, hi int, misses func(lo, hi int64) bool) bool {
	for _, zone := range m.zones[lo/cost.ZoneRows : (hi+cost.ZoneRows-1)/cost.ZoneRows] {
		if zone[0] <= zone[1] && !misses(zone[0], zone[1]) {
			return false
		}
	}
	return true
}

// Measure returns the zone map of some rows of a column of kind Int or Bool.
func Measure(s *mem.Scope, values *column.Column, rows kernel.Rows) *ZoneMap {
	m := &ZoneMap{math.MaxInt64, math.MinInt64, mem.Scratch[[2]int64](s, (rows.N+cost.ZoneRows-1)/cost.ZoneRows)}
	s.Ranges(len(m.zones), cost.CopyTaskRows/cost.ZoneRows, func(_, first, end int) {
		for zone := first; zone < end; zone++ {
			lo, hi := zone*cost.ZoneRows, min(rows.N, (zone+1)*cost.ZoneRows)
			if values.Narrow {
				m.zones[zone] = kernel.Bounds(values.I32, values.Valid, rows, lo, hi)
			} else {
				m.zones[zone] = kernel.Bounds(values.I64, values.Valid, rows, lo, hi)
			}
		}
	})
	for _, zone := range m.zones {
		m.Lo, m.Hi = min(m.Lo, zone[0]), max(m.Hi, zone[1])
	}
	return m
}
