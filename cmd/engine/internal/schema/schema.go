// Package schema reads the names and types of columns from CREATE TABLE statements. The engine
// says what each type name means. Constraints, defaults and other statements are passed over.
package schema

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/engine"
)

// Table is one CREATE TABLE statement. Names keep their letter case.
type Table struct {
	Name   string
	Schema *arrow.Schema
}

// Parse returns the tables that a script creates.
func Parse(script string) ([]Table, error) {
	statements, rest := engine.Split(script)
	var tables []Table
	for _, statement := range append(statements, rest) {
		name, body, ok := header(tokenise(statement))
		if !ok {
			continue
		}
		fields, err := columns(body)
		if err != nil {
			return nil, fmt.Errorf("table %s: %w", name, err)
		}
		if slices.ContainsFunc(tables, func(t Table) bool { return strings.EqualFold(t.Name, name) }) {
			return nil, fmt.Errorf("table %s is created twice", name)
		}
		tables = append(tables, Table{name, arrow.NewSchema(fields, nil)})
	}
	if len(tables) == 0 {
		return nil, errors.New("there is no CREATE TABLE statement")
	}
	return tables, nil
}

// tokenise returns quoted names, strings, words and single other characters.
func tokenise(statement string) []string {
	token := regexp.MustCompile(`(?s)--[^\n]*|/\*.*?\*/|"(?:[^"]|"")*"|` + "`[^`]*`" + `|'(?:[^']|'')*'|[\pL\pM\pN_$]+|\S`)
	return slices.DeleteFunc(token.FindAllString(statement, -1), func(t string) bool {
		return strings.HasPrefix(t, "--") || strings.HasPrefix(t, "/*")
	})
}

func isOneOf(token, words string) bool {
	return slices.Contains(strings.Fields(words), strings.ToLower(token))
}

func unquote(name string) string {
	if quote := name[:1]; len(name) > 1 && (quote == `"` || quote == "`") {
		return strings.ReplaceAll(name[1:len(name)-1], quote+quote, quote)
	}
	return name
}

// header reads "CREATE ... TABLE [IF NOT EXISTS] [schema.]name" and returns what follows it.
func header(tokens []string) (name string, body []string, ok bool) {
	if len(tokens) == 0 || !isOneOf(tokens[0], "create") {
		return "", nil, false
	}
	at := slices.IndexFunc(tokens, func(t string) bool { return !isOneOf(t, "create or replace temp temporary unlogged") })
	if at < 0 || at+1 == len(tokens) || !isOneOf(tokens[at], "table") {
		return "", nil, false
	}
	tokens = tokens[at+1:]
	if len(tokens) > 3 && isOneOf(tokens[0], "if") && isOneOf(tokens[1], "not") {
		tokens = tokens[3:]
	}
	for len(tokens) > 2 && tokens[1] == "." {
		tokens = tokens[2:]
	}
	return unquote(tokens[0]), tokens[1:], true
}

// elements splits a list in parentheses at its own commas.
func elements(tokens []string) ([][]string, error) {
	if len(tokens) == 0 || tokens[0] != "(" {
		return nil, errors.New("there is no list of columns")
	}
	var list [][]string
	depth, start := 0, 1
	for i, t := range tokens {
		switch t {
		case "(":
			depth++
		case ")":
			depth--
		}
		if depth == 0 || depth == 1 && t == "," {
			if i > start {
				list = append(list, tokens[start:i])
			}
			start = i + 1
		}
		if depth == 0 {
			return list, nil
		}
	}
	return nil, errors.New("the list of columns is not closed")
}

func columns(body []string) ([]arrow.Field, error) {
	list, err := elements(body)
	if err != nil {
		return nil, err
	}
	var fields []arrow.Field
	for _, element := range list {
		if isOneOf(element[0], "constraint primary foreign unique check") {
			continue
		}
		name, spelling := unquote(element[0]), element[1:]
		if end := slices.IndexFunc(spelling, func(t string) bool {
			return isOneOf(t, "not null primary unique default references check constraint collate generated")
		}); end >= 0 {
			spelling = spelling[:end]
		}
		if slices.ContainsFunc(fields, func(f arrow.Field) bool { return strings.EqualFold(f.Name, name) }) {
			return nil, fmt.Errorf("there are two columns named %s", name)
		}
		dataType, err := TypeNamed(strings.Join(spelling, " "))
		if err != nil {
			return nil, fmt.Errorf("column %s: %w", name, err)
		}
		fields = append(fields, arrow.Field{Name: name, Type: dataType, Nullable: true})
	}
	if len(fields) == 0 {
		return nil, errors.New("there are no columns")
	}
	return fields, nil
}

// TypeNamed returns the Arrow type of a SQL type such as "numeric(10, 2)".
func TypeNamed(spelling string) (arrow.DataType, error) {
	if spelling == "" {
		return nil, errors.New("it has no type")
	}
	e, err := engine.Open(engine.Options{})
	if err != nil {
		return nil, err
	}
	defer e.Close()
	var result *arrow.Schema
	statement, err := e.Prepare("SELECT CAST(NULL AS " + spelling + ")")
	if err == nil {
		result, err = statement.Schema()
	}
	if fault, ok := errors.AsType[*engine.SQLError](err); ok {
		return nil, errors.New(fault.Message) // its position is not one in the user's file
	} else if err != nil {
		return nil, err
	}
	return result.Field(0).Type, nil
}
