package main

import (
	"encoding/csv"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/queries"
)

const (
	people = "id,name\n1,Ada\n2,Bo\n3,Cy\n"
	pets   = "owner,pet\n1,cat\n1,dog\n3,eel\n"
)

func TestExamples(t *testing.T) {
	exact := map[string]string{"clover": "x,a,b,c\n0,0,0,0\n", "hub_triangle": "triangles\n2250\n"}
	for _, name := range (queries.Search{}).Names() {
		t.Run(name, func(t *testing.T) {
			got := interpret(t, "", "run", "--query", name).ok(t)
			mustContain(t, got.stderr, "synthetic")
			_, rows, _ := strings.Cut(got.stdout, "\n")
			if want, ok := exact[name]; ok {
				got.prints(t, want)
			} else if strings.Trim(rows, "0\n\"") == "" || name == "17b" && !strings.HasPrefix(rows, `"Z`) {
				t.Errorf("the answer on the demo data is %q", got.stdout)
			}
		})
	}
}

func TestDemoIsMadeOnlyWhenNeeded(t *testing.T) {
	inFolderWith(t, nil)
	interpret(t, "", "run", "--sql", "SELECT 1 AS n", "--output", "one.parquet", "--format", "parquet").ok(t)
	for _, sql := range []string{"SELECT 1 AS n", "SELECT n FROM read_parquet('one.parquet')"} {
		got := interpret(t, "", "run", "--cache-dir", "cache", "--sql", sql)
		got.prints(t, "n\n1\n")
		if _, err := os.Stat("cache/demo"); err == nil || got.stderr != "" {
			t.Errorf("%s made the demo data: %q", sql, got.stderr)
		}
	}
}

func TestProcessesRaceToMakeTheDemo(t *testing.T) {
	dir := t.TempDir()
	var group sync.WaitGroup
	for range 3 {
		group.Go(func() {
			out, err := commandProcess(t, "run", "--cache-dir", dir, "--backend", "yaegi", "--format", "csv", "-q", "clover").Output()
			if err != nil || string(out) != "x,a,b,c\n0,0,0,0\n" {
				t.Errorf("got %q, %v", out, err)
			}
		})
	}
	group.Wait()
	if err := os.Remove(filepath.Join(dir, "demo", "r.parquet")); err != nil {
		t.Fatal(err)
	}
	interpret(t, "", "run", "--cache-dir", dir, "-q", "clover").prints(t, "x,a,b,c\n0,0,0,0\n")
}

func TestDemoWithoutCacheFolder(t *testing.T) {
	inFolderWith(t, map[string]string{"file": ""})
	spare := t.TempDir()
	t.Setenv("TMPDIR", spare)
	got := interpret(t, "", "run", "--cache-dir", "file/cache", "-q", "clover")
	got.prints(t, "x,a,b,c\n0,0,0,0\n")
	mustContain(t, got.stderr, "synthetic demo data in "+spare)
}

func TestQuerySources(t *testing.T) {
	inFolderWith(t, map[string]string{
		"data/people.csv":        people,
		"data/queries/views.sql": "CREATE VIEW later AS SELECT * FROM people WHERE id > 1;",
		"data/queries/q.sql":     "SELECT count(*) AS n FROM later;",
		"mine/q.sql":             "\ufeffSELECT max(name) AS last FROM people",
		"init.sql":               "CREATE VIEW one AS SELECT 1 AS n; SELECT 2;",
	})
	ask := func(stdin string, args ...string) outcome {
		return interpret(t, stdin, "run", append([]string{"--data", "data"}, args...)...)
	}
	ask("", "--query", "q").prints(t, "n\n2\n")
	ask("", "--query", "q", "--init", "data/queries/views.sql").prints(t, "n\n2\n")
	ask("", "--query", "q", "--queries", "mine").prints(t, "last\nCy\n")
	ask("", "--file", "mine/q.sql", "--preload").prints(t, "last\nCy\n")
	ask("SELECT 7 AS n", "--file", "-").prints(t, "n\n7\n")
	ask("", "--init", "init.sql", "--sql", "SELECT * FROM one").prints(t, "n\n1\n")
	ask("", "--sql", "CREATE VIEW v AS SELECT 1 AS a; SELECT * FROM v; SELECT 2 AS b").prints(t, "a\n1\nb\n2\n")

	ask("", "--query", "clovr").fails(t, exitFailed, `did you mean "clover"?`)
	ask("", "--query", "q", "--queries", "absent").fails(t, exitFailed, "absent")
	ask("", "--sql", "-- nothing").fails(t, exitFailed, "no statement")
	ask("", "--sql", "SELECT 1", "--data", "absent").fails(t, exitFailed, "absent")
}

func TestLastFlagWins(t *testing.T) {
	inFolderWith(t, map[string]string{"people.csv": people, "pets.csv": pets})
	interpret(t, "", "run", "--sql", "SELECT 1", "--table", "t=absent.csv", "--table", "T=pets.csv", "--backend", "plugin", "--backend", "yaegi",
		"--index-memory", "512MB", "--index-memory", "0", "--format", "json", "--sql", "SELECT max(pet) AS p FROM t",
	).prints(t, `{"columns":["p"],"rows":[["eel"]]}`+"\n")
}

func TestEverySettingGivesTheAnswer(t *testing.T) {
	inFolderWith(t, map[string]string{"people.csv": people, "pets.csv": pets})
	for _, setting := range []string{
		"--join=binary", "--join=generic", "--join=free", "--tries=hash", "--tries=sorted", "--tries=hybrid", "--opt=0", "--opt=5",
		"--join-order=written", "--reduce=false", "--index-memory=0", "--threads=1", "--morsel-rows=1", "--memory-limit=1GiB",
		"--cache-size=512MB", "--max-plugins=3", "--timeout=1m",
	} {
		t.Run(setting, func(t *testing.T) {
			interpret(t, "", "run", "--data", ".", setting, "--sql",
				"SELECT name, count(*) AS n FROM people JOIN pets ON owner = id GROUP BY name ORDER BY name",
			).prints(t, "name,n\nAda,2\nCy,1\n")
		})
	}
}

func TestParameters(t *testing.T) {
	inFolderWith(t, map[string]string{"people.csv": people})
	ask := func(sql string, params ...string) outcome {
		args := []string{"--data", ".", "--sql", sql}
		for _, p := range params {
			args = append(args, "--param", p)
		}
		return interpret(t, "", "run", args...)
	}
	ask("SELECT name FROM people WHERE id > $1 AND name <> $2", "1", "Bo").prints(t, "name\nCy\n")
	ask("SELECT name FROM people ORDER BY id LIMIT $1", "1").prints(t, "name\nAda\n")
	ask("CREATE VIEW v AS SELECT 1 AS n; SELECT $1 AS a, n FROM v", "x,'y").prints(t, "a,n\n\"x,'y\",1\n")
	ask("SELECT $1, $2", "1").fails(t, exitFailed, "2")
}

func TestCSVOverrides(t *testing.T) {
	inFolderWith(t, map[string]string{"t.csv": "made by hand\n1;'a;\\'\xe9';2,5;NA;03/04/2020\n"})
	interpret(t, "", "run", "--data", ".", "--format", "json", "--sql", "SELECT * FROM t",
		"--csv-skip=1", "--csv-header=false", "--csv-delimiter=;", "--csv-quote='", `--csv-escape=\`, "--csv-decimal=,", "--csv-null=NA",
		"--csv-encoding=windows-1252", "--csv-date-format=%d/%m/%Y", "--csv-type=column0=varchar",
	).prints(t, `{"columns":["column0","column1","column2","column3","column4"],"rows":[["1","a;'é",2.5,null,"2020-04-03"]]}`+"\n")
	interpret(t, "", "run", "--sql", "SELECT 1", "--csv-type", "a=geometry").fails(t, exitUsage, "geometry")
	interpret(t, "", "run", "--sql", "SELECT 1", "--csv-delimiter", "||").fails(t, exitUsage, "one ASCII character")
}

func TestCSVEmptyRows(t *testing.T) {
	inFolderWith(t, map[string]string{"t.csv": "a,b,c\n1,2,3\n,,\n4,5,6\n"})
	count := []string{"--table", "t=t.csv", "--format", "csv", "--sql", "SELECT count(*) AS n FROM t"}
	interpret(t, "", "run", count...).fails(t, exitFailed, "keep or skip")
	interpret(t, "", "run", append(count, "--csv-empty-rows=keep")...).prints(t, "n\n3\n")
	interpret(t, "", "run", append(count, "--csv-empty-rows=skip")...).prints(t, "n\n2\n")
	interpret(t, "", "run", append(count, "--csv-empty-rows=drop")...).fails(t, exitUsage, "want keep or skip")
}

func TestSQLErrorsShowTheirPlace(t *testing.T) {
	inFolderWith(t, map[string]string{"people.csv": people, "bad.sql": "CREATE VIEW v AS\nSELECT 1;\n\nCREATE VIEW w AS SELECT 2; SELECT '世界', namo\nFROM people"})
	interpret(t, "", "run", "--data", ".", "--file", "bad.sql").fails(t, exitFailed,
		"\n  CREATE VIEW w AS SELECT 2; SELECT '世界', namo\n                                            ^\n")
	interpret(t, "", "run", "--data", ".", "--file", "bad.sql").fails(t, exitFailed, "error: bad.sql: line 4, column 41: ")
	interpret(t, "", "run", "--sql", "SELECT * FROM titel").fails(t, exitFailed, `did you mean "title"?`)
}

func TestLimits(t *testing.T) {
	const endless = "SELECT count(*) FROM edge a, edge b, edge c WHERE a.src + b.src + c.src < a.dst * b.dst % 7"
	interpret(t, "", "run", "--sql", endless, "--timeout", "100ms").fails(t, exitFailed, "timed out after 100ms")
	interpret(t, "", "run", "--query", "17b", "--memory-limit", "100kB").fails(t, exitFailed, "memory")
}

func TestArrowPipe(t *testing.T) {
	inFolderWith(t, map[string]string{"pets.csv": pets})
	stream := interpret(t, "", "run", "--data", ".", "--format", "arrow", "--sql",
		"SELECT 1; SELECT owner, count(*) AS n FROM pets GROUP BY owner").ok(t).stdout
	interpret(t, stream, "run", "--table", "t=-", "--sql", "SELECT * FROM t ORDER BY owner").prints(t, "owner,n\n1,2\n3,1\n")
	interpret(t, "not Arrow", "run", "--table", "t=-", "--sql", "SELECT * FROM t").fails(t, exitFailed, "standard input")
	interpret(t, "", "run", "--table", "t=-", "--sql", "SELECT * FROM t").fails(t, exitFailed, "standard input")
}

func TestOutputByExtension(t *testing.T) {
	inFolderWith(t, map[string]string{"people.csv": people})
	for _, file := range []string{"out.csv", "out.tsv", "out.parquet", "out.arrow"} {
		invoke(t, "", "run", "--backend=yaegi", "--table=t=people.csv", "--sql", "SELECT * FROM t ORDER BY id", "--output", file).prints(t, "")
		interpret(t, "", "run", "--table", "t="+file, "--sql", "SELECT * FROM t ORDER BY id").prints(t, people)
	}
	interpret(t, "", "run", "--table=t=people.csv", "--sql", "SELECT CAST(name AS INT) FROM t", "--output", "out.csv").fails(t, exitFailed, "error")
	if got := contentOf(t, "out.csv"); got != people {
		t.Errorf("a failed query left %q", got)
	}
}

func TestOutputNeverOverwritesAnInput(t *testing.T) {
	inFolderWith(t, map[string]string{"data/people.csv": people, "parts/deep/pets.csv": pets, "q.sql": "SELECT 1"})
	interpret(t, "", "run", "--sql", "SELECT 1 AS n", "--format", "parquet", "--output", "one.parquet").ok(t)
	if err := os.Symlink("data/people.csv", "link.csv"); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		output string
		args   []string
	}{
		{"data/people.csv", []string{"--data", "data", "--sql", "SELECT 1"}},
		{"./data/../data/people.csv", []string{"--table", "t=link.csv", "--sql", "SELECT 1"}},
		{"link.csv", []string{"--table", "t=data/*.csv", "--sql", "SELECT 1"}},
		{"parts/deep/pets.csv", []string{"--table", "t=parts", "--sql", "SELECT 1"}},
		{"q.sql", []string{"--file", "q.sql"}},
		{"q.sql", []string{"--data", "data", "--init", "q.sql", "--sql", "SELECT 1"}},
		{"one.parquet", []string{"--sql", "SELECT * FROM read_parquet('one.parquet')"}},
		{"one.parquet", []string{"--sql", "SELECT * FROM read_parquet('o*')"}},
		{"one.parquet", []string{"--sql", "FROM 'one.parquet'"}},
		{"data/people.csv", []string{"--sql", "CREATE VIEW v AS FROM (VALUES (1)), /* , */ $$data/p*$$; FROM v"}},
		{"one.parquet", []string{"--sql", "SELECT * FROM read_parquet($1)", "--param", "one.parquet"}},
	} {
		before := contentOf(t, c.output)
		interpret(t, "", "run", append(c.args, "--output", c.output)...).fails(t, exitUsage, "never overwritten")
		if contentOf(t, c.output) != before {
			t.Errorf("%v changed %s", c.args, c.output)
		}
	}
	interpret(t, "", "run", "--sql", "SELECT '.' AS a, '*' AS b", "--output", "link.csv").ok(t)
}

func TestClosedPipeEndsQuietly(t *testing.T) {
	interpret(t, "", "run", "-q", "clover").ok(t)
	for _, args := range [][]string{{"run", "--sql", "SELECT * FROM cast_info"}, {"shell"}} {
		reader, writer, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		reader.Close()
		defer writer.Close()
		var stderr strings.Builder
		cmd := commandProcess(t, append(args, "--backend", "yaegi", "--format", "csv")...)
		cmd.Stdin, cmd.Stdout, cmd.Stderr = strings.NewReader("SELECT 1; SELECT nothing;"), writer, &stderr
		if err := cmd.Run(); err != nil || strings.Contains(stderr.String(), "error") {
			t.Errorf("%v: %v, %q", args, err, stderr.String())
		}
	}
}

const hostile = "a\"b\\\",\n\x1b[31m</td>\"]; evil [label=\"'; `$(x)` */"

func TestHostileTextStaysText(t *testing.T) {
	sql := `SELECT $1 AS "` + strings.ReplaceAll(hostile, `"`, `""`) + `"`
	in := func(format string) string {
		return interpret(t, "", "run", "--sql", sql, "--param", hostile, "--format", format).ok(t).stdout
	}

	records, err := csv.NewReader(strings.NewReader(in("csv"))).ReadAll()
	if diff := cmp.Diff([][]string{{hostile}, {hostile}}, records); err != nil || diff != "" {
		t.Errorf("CSV: %v\n%s", err, diff)
	}
	var result struct {
		Columns []string
		Rows    [][]string
	}
	err = json.Unmarshal([]byte(in("json")), &result)
	if diff := cmp.Diff([][]string{{hostile}, {hostile}}, append(result.Rows, result.Columns)); err != nil || diff != "" {
		t.Errorf("JSON: %v\n%s", err, diff)
	}
	var row map[string]string
	if err := json.Unmarshal([]byte(in("jsonl")), &row); err != nil || row[hostile] != hostile {
		t.Errorf("JSONL: %v, %q", err, row)
	}
	failure := interpret(t, "", "run", "--sql", "SELECT \"\x1b[31m\"")
	for _, text := range []string{in("table"), failure.stderr} {
		if strings.Contains(text, "\x1b") || !strings.Contains(text, "[31m") {
			t.Errorf("an escape character is not shown as text: %q", text)
		}
	}
}
