package arrowio

import (
	"bytes"
	"compress/gzip"
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func TestCSVFormsOfOneTable(t *testing.T) {
	const want = `{"columns":["id","title","zip","rating","gross","released","seen"],"rows":[` +
		`[1,"Amélie","01234",8.3,1234567.5,"2001-04-25",true],[2,"Crouching Tiger, Hidden Dragon","90210",7.9,2135.25,"2000-07-06",false],` +
		`[3,"The \"Burbs\"","00501",null,49101.75,"1989-02-17",true],[4,"Das Mädchen","10115",6.25,980.5,"2012-11-03",false]]}` + "\n"
	clean := get(t, "../testdata/csv/films.csv")
	replace := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	encode := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(clean)
		check(t, err)
		return text
	}
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, err := w.Write([]byte(clean))
	check(t, errors.Join(err, w.Close()))
	for name, c := range map[string]struct {
		text string
		opts CSVOptions
	}{
		"clean":               {text: clean},
		"gzip":                {text: zipped.String()},
		"byte-order mark":     {text: "\ufeff" + clean},
		"UTF-16":              {text: encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))},
		"UTF-16 with no mark": {text: encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM))},
		"code page":           {encode(charmap.Windows1252), CSVOptions{Encoding: "latin-1"}},
		"CRLF":                {text: replace("\n", "\r\n")},
		"CR":                  {text: replace("\n", "\r")},
		"no last line end":    {text: strings.TrimSpace(clean)},
		"tabs":                {text: replace(", ", ", ", ",", "\t")},
		"pipes":               {text: replace(", ", ", ", ",", "|")},
		"decimal commas":      {text: replace(", ", ", ", ",", ";", ".", ",")},
		"spaces":              {text: replace(", ", ", ", ",", ", ")},
		"blank lines":         {text: "\n" + replace("\n", "\n\n")},
		"spreadsheet gaps":    {text: replace("\n", "\r\n,,,,,,\r\n")},
		"gaps, declared":      {clean + ",,,,,,\n", CSVOptions{EmptyRows: EmptyRowsSkip}},
		"title":               {text: "Films of the year\n" + clean},
		"padded title":        {text: "Films,,,,,,\n,,,,,,\n" + clean},
		"skipped lines":       {"a,\"b\nc,d\n" + clean, CSVOptions{Skip: 2}},
		"sep line":            {text: "sep=,\n" + clean},
		"closing delimiters":  {text: replace("\n", ",\n")},
		"backslashes":         {text: replace(`""Burbs""`, `\"Burbs\"`)},
		"NULL text":           {replace(",,", `,\N,`), CSVOptions{Null: `\N`}},
		"thousands":           {text: replace("1234567.5", `"1,234,567.5"`)},
		"day first":           {text: replace("2001-04-25", "25/04/2001", "2000-07-06", "6/7/2000", "1989-02-17", "17/2/1989", "2012-11-03", "3/11/2012")},
		"date format":         {replace("2001-04-25", "04/25/01"), CSVOptions{DateFormat: "%m/%d/%y"}},
		"single quotes":       {replace(`""Burbs"""`, `"Burbs"'`, `"`, `'`), CSVOptions{Quote: '\''}},
	} {
		t.Run(name, func(t *testing.T) {
			wantText(t, loadAs(t, FormatJSON, put(t, filepath.Join(t.TempDir(), "t.csv"), c.text), Options{CSV: c.opts}), want)
		})
	}
	_, err = Open(put(t, filepath.Join(t.TempDir(), "t.csv.gz"), zipped.String()[:zipped.Len()-9]), Options{})
	wantError(t, err, "cut short")
}

func TestCSVValues(t *testing.T) {
	many := strings.Repeat("1,x\n", 80000)
	for _, c := range []struct {
		text, tail string // tail is the end of the JSON
		opts       CSVOptions
	}{
		{text: "a,b\n" + many + "2.5,y\n", tail: `[1,"x"],[2.5,"y"]]`},
		{text: "a,b\n" + many + "n/a,y\n", tail: `["1","x"],["n/a","y"]]`},
		{text: "a,b\n" + many + `2,"say \"hi\" \\"` + "\n", tail: `[2,"say \"hi\" \\"]]`},
		{text: "a,b\n1,\"C:\\\"\n", tail: `[[1,"C:\\"]]`},
		{text: "1,x\n2,y\n", tail: `["column0","column1"],"rows":[[1,"x"],[2,"y"]]`},
		{text: "a,A,\n1,2,3\n", tail: `["a","A_1","column2"],"rows":[[1,2,3]]`},
		{text: "a,b\n,\n1,\"\"\n2,x\n", tail: `[[null,null],[1,""],[2,"x"]]`},
		{text: "a\n1\n\n2\n", tail: `[[1],[null],[2]]`},
		{text: "a,b\n\"x\r\ny\",5\" nail\n", tail: `[["x\r\ny","5\" nail"]]`},
		{text: "a,b\n9007199254740993,99999999999999999999\n0.5,1\n", tail: `[["9007199254740993",99999999999999999999],["0.5",1]]`},
		{text: "a,b,c\n+4930123456,192.168.100.200,−1\n", tail: `[["+4930123456","192.168.100.200",-1]]`},
		{text: "a;b\n1.234;2,5\n", tail: `[[1234,2.5]]`},
		{text: "1,5;2,5\n3,5;4,5\n", tail: `[[1.5,2.5],[3.5,4.5]]`},
		{text: "a;b\n1,234;x\n", tail: `[[1.234,"x"]]`, opts: CSVOptions{Decimal: ','}},
		{text: "a,b\n2024-01-02T03:04:05+01:00,2024-01-02\n2024-01-02 03:04:05Z,2024-01-02 1:05 PM\n",
			tail: `[["2024-01-02 02:04:05","2024-01-02 00:00:00"],["2024-01-02 03:04:05","2024-01-02 13:05:00"]]`},
		{text: "a,b\n007,1\n", tail: `[[7,"1"]]`, opts: CSVOptions{Types: map[string]arrow.DataType{"A": arrow.PrimitiveTypes.Int8, "b": arrow.BinaryTypes.String}}},
		{text: "a,b\nx,y\n", tail: `[["a","b"],["x","y"]]`, opts: CSVOptions{Header: HeaderAbsent}},
		{text: "a,b\nx,1\ny,2\nTotal,3\n", tail: `["Total",3]]`, opts: CSVOptions{Header: HeaderPresent}},
		{text: "a:b\n\"x:1\n", tail: `[["\"x",1]]`, opts: CSVOptions{Delimiter: ':', Quote: NoQuote}},
	} {
		got := loadAs(t, FormatJSON, put(t, filepath.Join(t.TempDir(), "t.csv"), c.text), Options{CSV: c.opts})
		wantText(t, got[max(len(got)-len(c.tail)-2, 0):], c.tail+"}\n")
	}
	wantText(t, loadAs(t, FormatCSV, put(t, filepath.Join(t.TempDir(), "t.tsv"), "a;b\n1;2\n"), Options{}), "a,b\n1,2\n")
}

func TestCSVRefusals(t *testing.T) {
	for _, c := range []struct {
		text, want string
		opts       CSVOptions
	}{
		{text: "", want: "no rows"},
		{text: "PK\x03\x04", want: "Excel workbook"},
		{text: "a,b\n1,caf\xe9\n", want: "line 2: the text is not UTF-8"},
		{text: "a,b\n1,2\n3\n", want: "line 3: the row has 1 fields"},
		{text: "a,b\n1,\"x\ny\"\n3,4,5\n", want: "line 4: the row has 3 fields"},
		{text: "a,b\n1,\"x\n2,y\n", want: "line 2: a quote is not closed"},
		{text: "a,b\n1,\"x\"y\n", want: "line 2: text follows a closing quote"},
		{text: "a,b\n1,01/02/2024\n", want: `column "b": line 2: "01/02/2024" may have the day or the month first`},
		{text: "a;b\nx;1,234\n", want: `"1,234" may have a decimal mark or a thousands separator`},
		{text: "a,b|c\nd,e|f\n", want: "set the CSV delimiter"},
		{text: "name\nSmith,Jo\nDoe,Al\n", want: "line 1 has one field and line 2 has 2"},
		{text: "name,2019,2020\nx,1,2\n", want: "line 1 may be a header or data"},
		{text: "a,b\n1,2\n,\n", want: "line 3 has only delimiters"},
		{text: "a,b\n1,2\n3,4\na,b\n5,6\n", want: "line 4: the header comes again"},
		{text: "a,b\nkg,m\n1,2\n3,4\n", want: "line 2 looks like a second header"},
		{text: "a,b\n,kg\n1,2\n3,4\n", want: "line 2 looks like a second header or a row of units"},
		{text: "a,b\n1,2\n3,4\nTotal,6\n", want: "line 4 looks like a row of totals"},
		{text: "a\n1\n300\n", want: `line 3: column "a": "300" is not a value of type int8`, opts: CSVOptions{Types: map[string]arrow.DataType{"a": arrow.PrimitiveTypes.Int8}}},
		{text: "a\n1\n", want: "no such column", opts: CSVOptions{Types: map[string]arrow.DataType{"z": arrow.PrimitiveTypes.Int8}}},
		{text: "a\n1\n", want: "unknown encoding", opts: CSVOptions{Encoding: "klingon"}},
		{text: "a\n1\n", want: "date format", opts: CSVOptions{DateFormat: "%d/%m"}},
	} {
		_, err := load(t, put(t, filepath.Join(t.TempDir(), "t.csv"), c.text), Options{CSV: c.opts})
		if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), "t.csv") {
			t.Errorf("%q gave %v, want %s", c.text, err, c.want)
		}
	}
}

func TestReadCSV(t *testing.T) {
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "id", Type: arrow.PrimitiveTypes.Int32}, {Name: "name", Type: arrow.BinaryTypes.String},
		{Name: "price", Type: &arrow.Decimal128Type{Precision: 5, Scale: 2}},
	}, nil)
	for text, want := range map[string]string{
		`1,"a \"b\", c\\",` + "\n" + `2,x\y,3.5` + "\n": `1,"a ""b"", c\",` + "\n" + `2,x\y,3.50` + "\n", // IMDB
		"id:ID(Person)|n|p\n1|a,b|2\n":                  "1,\"a,b\",2.00\n",                              // LSQB
		"1|a|2|\n2|b|-.5|\n":                            "1,a,2.00\n2,b,-0.50\n",                         // TPC-H
		"":                                              "",
		"x,a,2\n":                                       `line 1: column "id": "x" is not a value of type int32`,
		"1,a,2.125\n":                                   `line 1: column "price": "2.125" is not a value of type decimal(5, 2)`,
		"1,a\n":                                         "the file has 2 columns, but the schema has 3",
		"1,a,2,3\n":                                     "line 1: the row has 4 fields, but the table has 3: check the CSV delimiter, quote and lines to skip",
	} {
		path := put(t, filepath.Join(t.TempDir(), "t.csv"), text)
		var out strings.Builder
		r, err := ReadCSV(path, schema, CSVOptions{})
		if err == nil {
			err = Write(&out, r, FormatCSV)
			r.Release()
		}
		if err != nil {
			wantText(t, err.Error(), path+": "+want)
		} else {
			wantText(t, out.String(), "id,name,price\n"+want)
		}
	}
}
