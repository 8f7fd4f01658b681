package main

import (
	"os"
	"testing"
)

func TestImportIMDBStyle(t *testing.T) {
	inFolderWith(t, map[string]string{
		"schema.sql": `CREATE TABLE title (
    id integer NOT NULL PRIMARY KEY, -- a comment, with a comma
    title text NOT NULL,
    imdb_index character varying(12),
    production_year integer
);
CREATE TABLE absent (id integer);
CREATE INDEX by_year ON title (production_year);`,
		"csv/title.csv": `1,"The \"Best\", Ever",,1999` + "\n" + `2,007,I,` + "\n" + `3,"Ends in \\",,2001` + "\n",
	})
	mustContain(t, invoke(t, "", "import", "--schema", "schema.sql", "csv", "--out", "imdb").ok(t).stderr, "wrote 3 rows", "skipped absent")
	interpret(t, "", "run", "--data", "imdb", "--format", "json", "--sql", "SELECT * FROM title ORDER BY id").prints(t,
		`{"columns":["id","title","imdb_index","production_year"],"rows":[[1,"The \"Best\", Ever",null,1999],[2,"007","I",null],[3,"Ends in \\",null,2001]]}`+"\n")
}

func TestImportLSQBStyle(t *testing.T) {
	inFolderWith(t, map[string]string{
		"schema.sql": `CREATE TABLE Person_knows_Person (Person1Id bigint NOT NULL, Person2Id bigint NOT NULL, PRIMARY KEY (Person1Id, Person2Id));
CREATE TABLE IF NOT EXISTS main."Tag" (TagId bigint)`,
		"csv/Person_knows_Person.csv": ":START_ID(Person)|:END_ID(Person)\n1|8796093022208\n2|3\n",
		"csv/Tag.csv":                 "id:ID(Tag)\n5\n",
	})
	invoke(t, "", "import", "--schema", "schema.sql", "csv", "--out", "lsqb").ok(t)
	interpret(t, "SELECT * FROM Person_knows_Person ORDER BY 1;\n.schema Tag", "shell", "--data", "lsqb").prints(t,
		"Person1Id,Person2Id\n1,8796093022208\n2,3\ntable,column,type\nTag,TagId,BIGINT\n")
}

func TestImportRefusals(t *testing.T) {
	for name, c := range map[string]struct{ schema, csv, message string }{
		"bad value":    {"CREATE TABLE t (a int, b int)", "1,2\n3,x\n", "t.csv"},
		"unknown type": {"CREATE TABLE t (a geometry)", "1\n", "table t: column a"},
		"no type":      {"CREATE TABLE t (a)", "1\n", "no type"},
		"open list":    {"CREATE TABLE t (a int", "1\n", "not closed"},
		"no table":     {"SELECT 1", "1\n", "no CREATE TABLE"},
		"no file":      {"CREATE TABLE u (a int)", "1\n", "no file for any table"},
		"path in name": {`CREATE TABLE "../csv/t" (a int)`, "1\n", "no file for any table"},
	} {
		t.Run(name, func(t *testing.T) {
			inFolderWith(t, map[string]string{"schema.sql": c.schema, "csv/t.csv": c.csv})
			invoke(t, "", "import", "--schema", "schema.sql", "csv", "--out", "out").fails(t, exitFailed, c.message)
			if left, _ := os.ReadDir("out"); len(left) > 0 {
				t.Errorf("a failed import left %v", left)
			}
		})
	}
}

func TestImportReplacesOnlyItsOwnFiles(t *testing.T) {
	inFolderWith(t, map[string]string{"schema.sql": "CREATE TABLE t (a int)", "csv/t.csv": "1\n", "mine/t.parquet": "keep"})
	for range 2 {
		invoke(t, "", "import", "--schema", "schema.sql", "csv", "--out", "out").ok(t)
	}
	invoke(t, "", "import", "--schema", "schema.sql", "csv", "--out", "mine").fails(t, exitFailed, "t.parquet exists")
	if kept, _ := os.ReadFile("mine/t.parquet"); string(kept) != "keep" {
		t.Errorf("the user's file holds %q", kept)
	}
}
