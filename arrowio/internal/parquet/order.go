package parquet

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"
)

// An order says how a column's bounds compare. A wrong skip is a wrong answer, so wherever the format leaves doubt,
// or a writer is known to have erred, the order is unknown and the bounds go unused.
type order int

const (
	orderUnknown  order = iota
	orderSigned         // of little-endian integers
	orderUnsigned       // of little-endian integers
	orderDecimal        // of big-endian signed integers of one length
	orderFloat
	orderBytes
)

// Members of the ColumnOrder union, by which a footer declares what its bounds mean.
const (
	declaredNothing = 0
	declaredByType  = 1
	declaredIEEE    = 2
)

// A writer is the program that made a file.
type writer struct {
	name         string
	major, minor int
}

func parseWriter(createdBy string) (w writer) {
	name, version, _ := strings.Cut(createdBy, " version ")
	w.name = name
	_, _ = fmt.Sscanf(strings.TrimPrefix(version, "v"), "%d.%d", &w.major, &w.minor) // no version counts as the oldest
	return w
}

func (w writer) before(name string, major, minor int) bool {
	return w.name == name && (w.major < major || w.major == major && w.minor < minor)
}

// chooseOrder sets the order of a leaf.
func (c *column) chooseOrder(declared int, w writer) {
	id, integer := c.typ.ID(), c.physical == typeInt32 || c.physical == typeInt64
	// These compared unsigned integers and bytes as signed, and the first, before 1.8, also let bounds be overwritten (PARQUET-686, 251).
	sound := declared == declaredByType && !w.before("parquet-mr", 1, 10) && !w.before("parquet-cpp", 1, 3)
	switch {
	case c.err != nil || !c.understood || id == arrow.NULL:
	case integer && !arrow.IsUnsignedInteger(id):
		if declared == declaredNothing || declared == declaredByType {
			c.order = orderSigned
		}
	case arrow.IsFloating(id):
		if c.physical != typeFixedBytes && (sound || declared == declaredIEEE) {
			c.order = orderFloat
		}
	case !sound:
	case integer:
		c.order = orderUnsigned
	case c.text():
		if !c.uuid && w.name != "parquet-go" { // Arrow's Go writer can miss empty strings, and does not copy the bounds that it keeps
			c.order = orderBytes
		}
	case c.decimal && c.physical == typeFixedBytes:
		// So many writers have compared these as unsigned bytes (PARQUET-1655 is one) that only two are trusted.
		if w.name == "parquet-mr" || w.name == "parquet-cpp-arrow" && !w.before(w.name, 4, 0) {
			c.order = orderDecimal
		}
	}
}

// compare orders two plain values that bounds has passed.
func (c *column) compare(a, b []byte) int {
	switch c.order {
	case orderSigned:
		return cmp.Compare(littleEndian(a), littleEndian(b))
	case orderUnsigned: // extending the sign keeps this order
		return cmp.Compare(uint64(littleEndian(a)), uint64(littleEndian(b)))
	case orderDecimal:
		return cmp.Or(cmp.Compare(int8(a[0]), int8(b[0])), bytes.Compare(a, b))
	case orderFloat:
		return cmp.Compare(float(a), float(b))
	}
	return bytes.Compare(a, b)
}

func float(b []byte) float64 {
	if len(b) == 4 {
		return float64(math.Float32frombits(binary.LittleEndian.Uint32(b)))
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(b))
}

// bounds returns plain values between which all others lie, if the statistics surely give them.
func (c *column) bounds(s *statistics) (least, greatest []byte, ok bool) {
	least, greatest = s.least, s.greatest
	if c.order == orderSigned && s.oldLeast != nil && s.oldGreatest != nil {
		if least != nil && !bytes.Equal(least, s.oldLeast) || greatest != nil && !bytes.Equal(greatest, s.oldGreatest) {
			return nil, nil, false
		}
		least, greatest = s.oldLeast, s.oldGreatest
	}
	switch {
	case c.order == orderUnknown || least == nil || len(greatest) == 0: // some writers store a missing bound as an empty one
		return nil, nil, false
	case c.order == orderBytes:
		// A bound that was cut short is still a bound, unless it was cut blindly, in the middle of a character.
		ok = c.typ.ID() != arrow.LARGE_STRING || utf8.Valid(least) && utf8.Valid(greatest)
	case len(least) != c.stored || len(greatest) != c.stored:
	case c.order == orderFloat:
		// Bounds leave NaN out, though it is greater than every number in SQL.
		ok = s.noNaN && !math.IsNaN(float(least)) && !math.IsNaN(float(greatest))
		least, greatest = signedZero(least, 0x80), signedZero(greatest, 0)
	default:
		ok = true
	}
	return least, greatest, ok && c.compare(least, greatest) <= 0
}

// signedZero gives a bound that is zero the sign that makes it cover both zeros.
func signedZero(bound []byte, sign byte) []byte {
	if float(bound) != 0 {
		return bound
	}
	return append(make([]byte, len(bound)-1), sign)
}

// allNull reports whether the statistics of some rows say that all are NULL, and nothing in them says otherwise.
func (c *column) allNull(s *statistics, rows int) bool {
	return c.defined > 0 && s.countsNulls && s.nulls == int64(rows) && len(s.least)+len(s.greatest)+len(s.oldLeast)+len(s.oldGreatest) == 0
}

// Bounds returns the least and greatest value of a signed integer or date column in a row group, if the file records them.
func (f *File) Bounds(field, group int) (lo, hi int64, ok bool) {
	c, id := &f.columns[field], f.Fields[field].Type.ID()
	if c.err != nil || !arrow.IsSignedInteger(id) && id != arrow.DATE32 {
		return 0, 0, false
	}
	m, err := f.metadata(group, c)
	least, greatest, ok := c.bounds(&m.statistics)
	if err != nil || !ok {
		return 0, 0, false
	}
	return littleEndian(least), littleEndian(greatest), true
}

// littleEndian reads a signed integer of four or eight bytes.
func littleEndian(b []byte) int64 {
	if len(b) == 4 {
		return int64(int32(binary.LittleEndian.Uint32(b)))
	}
	return int64(binary.LittleEndian.Uint64(b))
}
