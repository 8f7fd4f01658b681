package arrowio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/google/go-cmp/cmp"
)

func TestPartFiles(t *testing.T) {
	dir, p := t.TempDir(), arrow.PrimitiveTypes
	writeParquet(t, dir+"/year=2023/city=New%20York/a.parquet", recordOf("id v", values(t, p.Int32, `[1,-2]`), values(t, p.Int16, `[3,null]`)))
	writeParquet(t, dir+"/year=2024/city=__HIVE_DEFAULT_PARTITION__/a.parquet",
		recordOf("note V id", values(t, arrow.BinaryTypes.String, `["x"]`), values(t, p.Float32, `[0.5]`), values(t, p.Int64, `[5000000000]`)))
	for _, junk := range []string{"_SUCCESS", "_temporary/b.parquet", "year=2023/.a.parquet.crc", "README.md"} {
		put(t, filepath.Join(dir, junk), "junk")
	}
	const want = `{"columns":["id","v","note","year","city"],"rows":[[1,3,null,2023,"New York"],[-2,null,null,2023,"New York"],[5000000000,0.5,"x",2024,null]]}` + "\n"
	for _, path := range []string{dir, dir + "/*/*/*.parquet", dir + "/**/*.parquet", dir + "/year=*"} {
		wantText(t, loadAs(t, FormatJSON, path, Options{}), want)
	}
	if _, err := Open(dir+"/*.arrow", Options{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a glob with no match gave %v", err)
	}
}

func TestWidening(t *testing.T) {
	p, cents := arrow.PrimitiveTypes, &arrow.Decimal128Type{Precision: 5, Scale: 2}
	for _, c := range []struct {
		a, b      arrow.Array
		want, err string
	}{
		{a: values(t, p.Uint32, `[4294967295]`), b: values(t, p.Int8, `[-1]`), want: "4294967295\n-1\n"},
		{a: values(t, p.Uint64, `[18446744073709551615]`), b: values(t, p.Int64, `[-1]`), want: "18446744073709551615\n-1\n"},
		{a: values(t, cents, `["-1.25"]`), b: values(t, p.Int32, `[2000000000]`), want: "-1.25\n2000000000.00\n"},
		{
			a: values(t, &arrow.TimestampType{Unit: arrow.Millisecond}, `[1]`), b: values(t, &arrow.TimestampType{Unit: arrow.Microsecond}, `[1]`),
			want: "1970-01-01 00:00:00.001\n1970-01-01 00:00:00.000001\n",
		},
		{a: values(t, p.Int64, `[9007199254740993]`), b: values(t, p.Float64, `[1]`), err: "9007199254740993 does not fit"},
		{a: values(t, p.Int64, `[1]`), b: values(t, arrow.BinaryTypes.String, `["1"]`), err: `b.arrow: column "v" is large_utf8 here, but int64`},
	} {
		dir := t.TempDir()
		check(t, WriteFile(dir+"/a.parquet", readerOf(t, recordOf("v", c.a)), FormatParquet))
		check(t, WriteFile(dir+"/b.arrow", readerOf(t, recordOf("v", c.b)), FormatArrow))
		if _, err := load(t, dir, Options{}); c.err != "" {
			wantError(t, err, c.err)
		} else {
			wantText(t, loadAs(t, FormatCSV, dir, Options{}), "v\n"+c.want)
		}
	}
}

func TestCSVPartsShareTypes(t *testing.T) {
	dir := t.TempDir()
	put(t, dir+"/1.csv", "a,b,c\n1,1.50,\n")
	put(t, dir+"/2.csv", "c,b,a\n7,x,2.5\n")
	wantText(t, loadAs(t, FormatJSON, dir, Options{}), `{"columns":["a","b","c"],"rows":[[1,"1.50",null],[2.5,"x",7]]}`+"\n")
}

func TestVersionAndChanged(t *testing.T) {
	dir := t.TempDir()
	put(t, dir+"/1.csv", "a\n1\n")
	open := func(opts Options) *Source {
		s, err := Open(dir, opts)
		check(t, err)
		return s
	}
	typed := func() Options {
		return Options{CSV: CSVOptions{Types: map[string]arrow.DataType{"a": &arrow.Decimal128Type{Precision: 5}}}}
	}
	if version := open(typed()).Version(); version != open(typed()).Version() || version == open(Options{}).Version() {
		t.Error("the version does not follow the options")
	}
	for _, name := range []string{"/2.csv", "/1.csv"} {
		s := open(Options{})
		if s.Changed() {
			t.Error("changed at once")
		}
		put(t, dir+name, "a\n22\n")
		if !s.Changed() || s.Version() == open(Options{}).Version() {
			t.Errorf("writing %s went unseen", name)
		}
	}
}

func TestList(t *testing.T) {
	dir := t.TempDir()
	for _, name := range strings.Fields("a.parquet a.csv b.csv.gz c/k=1/p.parquet d.parquet/p.parquet queries/q.csv docs/x.md .e.csv _f.csv g.json") {
		put(t, filepath.Join(dir, name), "")
	}
	got, err := List(dir)
	check(t, err)
	if diff := cmp.Diff(map[string]string{"a": dir + "/a.parquet", "b": dir + "/b.csv.gz", "c": dir + "/c", "d": dir + "/d.parquet"}, got); diff != "" {
		t.Error(diff)
	}
}

func TestArrowLayoutsAndCodecs(t *testing.T) {
	coded := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}
	record := recordOf("d v b", array.NewDictionaryArray(coded, values(t, coded.IndexType, `[1,null,0]`), values(t, coded.ValueType, `["x","y"]`)),
		values(t, arrow.BinaryTypes.StringView, `["longer than twelve bytes",null,""]`), values(t, arrow.FixedWidthTypes.Boolean, `[true,false,null]`))
	const want = "d,v,b\ny,longer than twelve bytes,true\n,,false\nx,\"\",\n"
	for i, codec := range []ipc.Option{ipc.WithDictionaryDeltas(false), ipc.WithLZ4(), ipc.WithZstd()} {
		var stream bytes.Buffer
		w := ipc.NewWriter(&stream, ipc.WithSchema(record.Schema()), codec)
		check(t, errors.Join(w.Write(record), w.Close()))
		wantText(t, loadAs(t, FormatCSV, put(t, filepath.Join(t.TempDir(), fmt.Sprint(i)), stream.String()), Options{}), want)

		r, err := ReadStream(bytes.NewReader(stream.Bytes()))
		check(t, err)
		var out strings.Builder
		check(t, Write(&out, r, FormatCSV))
		wantText(t, out.String(), want)

		r, err = ReadStream(bytes.NewReader(stream.Bytes()[:stream.Len()-16]))
		check(t, err)
		wantError(t, Write(io.Discard, r, FormatCSV), "middle of a message")
	}
	_, err := ReadStream(strings.NewReader("a,b\n1,2\n"))
	wantError(t, err, "not an Arrow IPC stream")
}
