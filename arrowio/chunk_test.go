package arrowio

import (
	"fmt"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
)

func TestChunksOfMixedFiles(t *testing.T) {
	dir, p, cents := t.TempDir(), arrow.PrimitiveTypes, &arrow.Decimal128Type{Precision: 5, Scale: 2}
	check(t, WriteFile(put(t, dir+"/k=1/a.parquet", ""), readerOf(t, recordOf("n d", values(t, p.Int16, `[1,null,3]`), values(t, cents, `["1.25","2",null]`))), FormatParquet))
	check(t, WriteFile(put(t, dir+"/k=2/b.arrow", ""), readerOf(t, recordOf("n d", values(t, p.Int64, `[4,5,6]`), values(t, cents, `["-1",null,"3"]`))), FormatArrow))
	put(t, dir+"/k=3/c.csv", "n\n7\n8\n9\n")
	s, err := Open(dir, Options{})
	check(t, err)
	r, got := s.NewChunkReader(), fmt.Sprintln(s.Chunks(), s.Seekable())
	for chunk := range s.Chunks() {
		for column := range 3 {
			a, err := r.Read(t.Context(), chunk, []int{column}, []int32{0, 2}, nil)
			check(t, err)
			got += fmt.Sprint(a)
		}
		got += "\n"
	}
	check(t, r.Close())
	wantText(t, got, "[3 3 3] false\n[1 3][125 (null)][1 1]\n[4 6][-100 300][2 2]\n[7 9][(null) (null)][3 3]\n")
}
