package syntax

import (
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"
)

// spell writes a tree as Type(fields), less positions and zero values. A field is labelled unless it
// is a node, a list or text, and the commonest nodes are written as in SQL.
func spell(node any) string {
	switch n := node.(type) {
	case Name:
		return n.Text
	case Path:
		return strings.ReplaceAll(strings.Trim(spell([]Name(n)), "[]"), " ", ".")
	case *Column:
		return spell(n.Path)
	case *Table:
		return spell(n.Path)
	case *Literal:
		return [...]string{Null: "NULL", Bool: n.Text, Number: n.Text, String: "'" + n.Text + "'"}[n.Kind]
	case *Binary:
		return "(" + spell(n.Left) + " " + n.Op + " " + spell(n.Right) + ")"
	}
	v := reflect.Indirect(reflect.ValueOf(node))
	var parts []string
	switch v.Kind() {
	case reflect.Slice:
		for i := range v.Len() {
			parts = append(parts, spell(v.Index(i).Interface()))
		}
		return "[" + strings.Join(parts, " ") + "]"
	case reflect.Struct:
		return spellStruct(v)
	}
	return fmt.Sprint(v.Interface())
}

// labelled has the fields whose order alone would not tell them apart.
var labelled = words(`DistinctOn Where GroupBy Having Qualify Limit Offset Subject Else Escape Filter OrderBy PartitionBy
	Exclude Replace To Step Using`)

func spellStruct(v reflect.Value) string {
	if name, ok := v.Interface().(Name); ok {
		return name.Text
	}
	var parts []string
	for field, value := range v.Fields() {
		switch {
		case value.IsZero():
		case value.Kind() == reflect.Bool, field.Name == "WithTies":
			parts = append(parts, field.Name)
		case field.Type == reflect.TypeFor[Pos]():
		case labelled[field.Name]:
			parts = append(parts, field.Name+":"+spell(value.Interface()))
		default:
			parts = append(parts, spell(value.Interface()))
		}
	}
	name := v.Type().Name()
	if len(parts) == 1 && (name == "Query" || name == "Item" || name == "SortKey" || name == "Type") {
		return parts[0]
	}
	return name + "(" + strings.Join(parts, " ") + ")"
}

func mustParse(t testing.TB, text string) *Parsed {
	t.Helper()
	parsed, err := Parse(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return parsed
}

func firstItem(t testing.TB, text string) Expr {
	t.Helper()
	return mustParse(t, "SELECT "+text).Statement.(*Query).Body.(*Select).Items[0].Expr
}

func TestPrecedence(t *testing.T) {
	for text, want := range map[string]string{
		"a OR b AND NOT c = d IS NULL":          "a OR (b AND (NOT ((c = d) IS NULL)))",
		"a = b LIKE c || d + e * f ^ g":         "a = (b LIKE (c || (d + (e * (f ^ g)))))",
		"a - b - c // d % e":                    "(a - b) - ((c // d) % e)",
		"-a ** b ^ c":                           "((-a) ^ b) ^ c",
		"-a::int[1].b":                          "-((a::int[1]).b)",
		"~a + b | c":                            "(~(a + b)) | c",
		"a * b AT TIME ZONE c":                  "a * (b AT TIME ZONE c)",
		"a BETWEEN b AND c AND d":               "(a BETWEEN b AND c) AND d",
		"a NOT IN (b) = c":                      "(a NOT IN (b)) = c",
		"a IS NULL = b":                         "(a IS NULL) = b",
		"a = NOT b AND c":                       "(a = (NOT b)) AND c",
		"a IS DISTINCT FROM b = c":              "a IS DISTINCT FROM (b = c)",
		"a + 1 > ANY (SELECT 1) = b":            "((a + 1) > ANY (SELECT 1)) = b",
		"a -> 'b' ->> 'c' = d":                  "((a -> 'b') ->> 'c') = d",
		"a<-1 OR a!=-b OR a==+b OR a%-b<>a||-b": "a < (-1) OR a <> (-b) OR a = (+b) OR (a % (-b)) <> (a || (-b))",
	} {
		if got, want := spell(firstItem(t, text)), spell(firstItem(t, want)); got != want {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
}

// trees returns the statements of testdata/trees.txt, each with the spelling of its tree.
func trees(t testing.TB) (cases [][2]string) {
	data, err := os.ReadFile("testdata/trees.txt")
	if err != nil {
		t.Fatal(err)
	}
	for record := range strings.SplitSeq(strings.TrimSpace(string(data)), "\n\n") {
		text, tree, _ := strings.Cut(record, "\n")
		cases = append(cases, [2]string{text, tree})
	}
	return cases
}

func TestTrees(t *testing.T) {
	for _, c := range trees(t) {
		if got := spell(mustParse(t, c[0]).Statement); got != c[1] {
			t.Errorf("%s\n got %s\nwant %s", c[0], got, c[1])
		}
	}
}

// A word that only starts a clause stays a name wherever a name may stand.
func TestKeywordsAreNames(t *testing.T) {
	const text = `WITH @(@) AS (SELECT 1 @, @, @ x, (@), (@ - 1), f(@, @), @.@ FROM (@ x CROSS JOIN t @), @, t @(a, b), t @
		WHERE @ GROUP BY a, @ ORDER BY a, @ DESC, @ NULLS LAST) TABLE @`
	plain := spell(mustParse(t, strings.ReplaceAll(text, "@", "word")).Statement)
	for word := range strings.FieldsSeq(`anti asof at between cube describe escape exclude exists extract filter grouping ignore
		interval lambda map name nulls operator over partition pivot positional qualify range recursive replace rollup row rows
		semi summarize time trim try_cast unpivot values within year`) {
		got := spell(mustParse(t, strings.ReplaceAll(text, "@", word)).Statement)
		if want := strings.ReplaceAll(plain, "word", word); got != want {
			t.Errorf("%s\n got %s\nwant %s", word, got, want)
		}
	}
}

func TestParameters(t *testing.T) {
	for text, want := range map[string]string{
		"SELECT $3, '$4', $1":  "3 []",
		"SELECT ?, a=?, ?5, ?": "6 []",
		"SELECT $b, $A, $B":    "2 [b A]",
	} {
		parsed := mustParse(t, text)
		if got := fmt.Sprint(parsed.Params, parsed.ParamNames); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestManualListsReservedWords(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/sql.md")
	if err != nil {
		t.Fatal(err)
	}
	_, list, _ := strings.Cut(string(manual), "```\nall ")
	list, _, _ = strings.Cut(list, "```")
	if !reflect.DeepEqual(words("all "+list), reserved) {
		t.Errorf("docs/sql.md lists other reserved words: %s", list)
	}
}
