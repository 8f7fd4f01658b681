package main

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/duck"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/result"
	"github.com/trefoil-engine/trefoil/cmd/yardstick/internal/system"
)

var everyType = map[string]string{
	"BOOLEAN":       "true|false",
	"TINYINT":       "-128|127",
	"SMALLINT":      "-32768|32767",
	"INTEGER":       "-2147483648|2147483647",
	"BIGINT":        "-9223372036854775808|9223372036854775807",
	"HUGEINT":       "-99999999999999999999999999999999999999|18446744073709551617",
	"UTINYINT":      "0|255",
	"USMALLINT":     "0|65535",
	"UINTEGER":      "0|4294967295",
	"UBIGINT":       "0|18446744073709551615",
	"FLOAT":         "0.1|-0.0|3.4e38|nan|-inf",
	"DOUBLE":        "0.1|-0.0|5e-324|nan|inf",
	"DECIMAL(4,1)":  "-999.9|0.1",
	"DECIMAL(9,2)":  "-9999999.99|0.01",
	"DECIMAL(18,3)": "-999999999999999.999|0.001",
	"DECIMAL(38,9)": "-99999999999999999999999999999.999999999|0.000000001",
	"VARCHAR":       "|日本語|it''s",
	"BLOB":          `|\x00\xFF|abc`,
	"DATE":          "0001-01-01|1969-12-31|9999-12-31",
	"TIME":          "00:00:00|23:59:59.999999",
	"TIMESTAMP":     "0001-01-01 00:00:00|1969-12-31 23:59:59.999999|9999-12-31 23:59:59",
	"TIMESTAMPTZ":   "1969-12-31 23:59:59.999999+00|2020-02-29 12:30:00+02",
	"TIMESTAMP_NS":  "1969-12-31 23:59:59.999999999|2262-01-01 00:00:00.000000001",
	"INTERVAL":      "0 days|14 months 3 days 04:05:06.789",
}

func TestDuckDBReadsOurParquet(t *testing.T) {
	db := openDuckDB(t)
	for typ, values := range everyType {
		t.Run(typ, func(t *testing.T) {
			dir := t.TempDir()
			file := filepath.Join(dir, "out.parquet")
			query := fmt.Sprintf("SELECT CAST(x AS %s) AS x FROM (VALUES (NULL), ('%s')) v(x)", typ, strings.ReplaceAll(values, "|", "'), ('"))
			must(db.Exec("COPY (SELECT 1) TO " + duck.Quote(filepath.Join(dir, "unused.parquet"))))(t)
			if output, err := engine(t, "run", "--data", dir, "--sql", query, "--output", file).CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, output)
			}
			// Parquet has no 128-bit integer.
			const spelled = "SELECT x::VARCHAR, replace(typeof(x), 'HUGEINT', 'DECIMAL(38,0)') FROM "
			got := must(duck.Ask(db, spelled+duck.Quote(file)))(t)
			want := must(duck.Ask(db, spelled+"("+query+")"))(t)
			check(t, result.Rules{Exact: true}.Difference(got, want))
		})
	}
}

// unheld lists the flat columns with a value that no type of ours can hold, and the cause that the error must give.
var unheld = map[string]string{
	"int96_from_spark.parquet a": "range",
}

func TestParquetSamplesReadToDuckDBsValues(t *testing.T) {
	files, _ := filepath.Glob(filepath.Join(checkout, "../shared/samples/parquet/*.parquet"))
	if len(files) == 0 {
		t.Skip("the Parquet samples are not in ../shared/samples/parquet")
	}
	db := openDuckDB(t)
	shell := system.System{
		Program: []string{engineBinary(t)}, Timeout: time.Minute, Stderr: os.Stderr,
		Flags: []string{"--table", "unused=" + files[0], "--format", "json", "--backend", "yaegi", "--cache-dir", t.TempDir()},
	}
	defer shell.Stop()
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			if filepath.Base(file) == "map_no_value.parquet" {
				t.Skip("DuckDB cannot open it, and it has no flat column")
			}
			columns := must(duck.Fetch(db, "DESCRIBE FROM "+duck.Quote(file)))(t)
			for _, column := range columns.Rows {
				name, typ := column[0].(string), column[1].(string)
				if strings.HasSuffix(typ, "]") || strings.HasPrefix(typ, "STRUCT") || strings.HasPrefix(typ, "MAP") {
					continue
				}
				if err := compareColumn(db, &shell, file, name); err != nil {
					t.Errorf("%s %s: %v", name, typ, err)
				}
			}
		})
	}
}

func compareColumn(db *sql.DB, shell *system.System, file, column string) error {
	// The text shows what the JSON rounds away, such as nanoseconds.
	query := fmt.Sprintf(`SELECT "%s", replace(CAST("%[1]s" AS VARCHAR), '-nan', 'nan') FROM read_parquet(%s);`, column, duck.Quote(file))
	got, _, err := shell.Ask(query)
	if cause, listed := unheld[filepath.Base(file)+" "+column]; listed {
		for _, part := range []string{filepath.Base(file), `"` + column + `"`, cause} {
			if refusal := result.Refusal(""); !errors.As(err, &refusal) || !strings.Contains(string(refusal), part) {
				return fmt.Errorf("want an error with %s, got: %w", part, err)
			}
		}
		return nil
	}
	if err != nil {
		return err
	}
	want, err := duck.Ask(db, query)
	if name, split := strings.CutSuffix(column, "_byte_stream_split"); split && err != nil {
		// DuckDB lacks this encoding for some types, but the sample has the same values in a plain column.
		want, err = duck.Ask(db, strings.ReplaceAll(query, column, name+"_plain"))
	}
	if err != nil {
		return fmt.Errorf("DuckDB: %w", err)
	}
	return result.Rules{Ordered: true, Exact: true}.Difference(got, want)
}
