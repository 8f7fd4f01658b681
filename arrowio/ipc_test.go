package arrowio

import (
	"encoding/binary"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
)

// words spells numbers as Arrow's metadata has them.
func words(numbers ...any) string {
	var out []byte
	for _, n := range numbers {
		out, _ = binary.Append(out, binary.LittleEndian, n)
	}
	return string(out)
}

// Unchecked, these would run out of memory, which ends the process, or go through rows for hours.
func TestFalseCountsInArrow(t *testing.T) {
	view := values(t, arrow.BinaryTypes.StringView, `["a string that is too long for its view", "b", "c"]`)
	indexed := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: view.DataType()}
	runs := values(t, arrow.RunEndEncodedOf(arrow.PrimitiveTypes.Int32, arrow.PrimitiveTypes.Int64), `[1,1,1,1,1,2,null]`)
	// A list starts with its length. The runs make a list of three arrays, whose first number is their rows.
	oneCount, noCount := words(int32(1), int64(1)), words(int32(0), int64(1)<<40)
	sevenRows, manyRows := words(int64(7)), words(int64(1)<<40)
	for name, c := range map[string]struct {
		column   arrow.Array
		old, new string
		want     string
	}{
		"a view with no count of buffers": {view, oneCount, noCount, "damaged Arrow metadata"},
		"the same in a dictionary":        {array.NewDictionaryArray(indexed, values(t, indexed.IndexType, `[0,0]`), view), oneCount, noCount, "damaged Arrow metadata"},
		"a column longer than its batch":  {runs, words(int32(3)) + sevenRows, words(int32(3)) + manyRows, "rows in a batch of 7"},
		"a decimal's scale":               {values(t, &arrow.Decimal128Type{Precision: 30, Scale: 19}, `["1"]`), words(int32(19)), words(int32(1 << 30)), "a decimal of 1073741824 digits"},
		"a batch longer than its runs":    {runs, sevenRows, manyRows, "do not cover its rows"},
	} {
		record, dir := recordOf("c", c.column), t.TempDir()
		writeStream(t, dir+"/t.arrows", record)
		writeIPCFile(t, dir+"/t.arrow", record)
		for _, path := range []string{dir + "/t.arrows", dir + "/t.arrow"} {
			t.Run(name, func(t *testing.T) {
				_, err := load(t, path, Options{})
				check(t, err)
				_, err = Open(put(t, path, strings.ReplaceAll(get(t, path), c.old, c.new)), Options{})
				wantError(t, err, path, c.want)
			})
		}
	}
}

func writeIPCFile(t *testing.T, path string, record arrow.Record) {
	file, err := os.Create(path)
	check(t, err)
	w, err := ipc.NewFileWriter(file, ipc.WithSchema(record.Schema()))
	check(t, err)
	check(t, errors.Join(w.Write(record), w.Close(), file.Close()))
}
