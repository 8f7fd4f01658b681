package shell

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/output"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/queries"
)

var dotCommands = []string{".exit", ".help", ".quit", ".schema", ".tables", ".timer", ".wait"}

const help = `.tables          list the tables and views
.schema [NAME]   list the columns of one of them, or of all
.timer on|off    show how long each statement takes
.wait            let indexes and plugins that are being built finish
.help            show this
.quit, .exit     leave the shell, as Ctrl-D does

A statement ends in a semicolon. Tab completes names, and Ctrl-R searches the history.
Ctrl-C cancels the running query, or the statement that is being typed.
`

func (s *Shell) dotCommand(ctx context.Context, line string) error {
	line = strings.TrimRight(strings.TrimSpace(line), "; \t")
	name := strings.Fields(line)[0]
	argument := strings.TrimSpace(line[len(name):])
	switch name {
	case ".tables":
		if argument != "" {
			return errors.New(".tables takes no argument")
		}
		return s.listTables()
	case ".schema":
		return s.listColumns(argument)
	case ".timer":
		if argument != "on" && argument != "off" {
			return errors.New(".timer takes on or off")
		}
		s.timer = argument == "on"
		return nil
	case ".wait":
		if argument != "" {
			return errors.New(".wait takes no argument")
		}
		return s.engine.Wait(ctx)
	case ".help":
		_, err := fmt.Fprint(s.stderr, help)
		return err
	case ".quit", ".exit":
		return errQuit
	}
	return fmt.Errorf("unknown command %q%s", name, queries.Suggest(name, dotCommands))
}

func (s *Shell) listTables() error {
	var rows [][]string
	for _, t := range s.engine.Tables() {
		kind := "table"
		if t.View {
			kind = "view"
		}
		rows = append(rows, []string{t.Name, kind})
	}
	return s.printer.Rows([]arrow.Field{output.Text("name"), output.Text("kind")}, rows)
}

// listColumns lists the columns of one table, or of all if name is empty.
func (s *Shell) listColumns(name string) error {
	names := s.tableNames()
	if name != "" {
		names = []string{unquote(name)}
	}
	var rows [][]string
	for _, table := range names {
		schema, err := s.engine.Schema(table)
		if err != nil {
			return err
		}
		for _, field := range schema.Fields() {
			sqlType, ok := field.Metadata.GetValue("sql_type")
			if !ok {
				sqlType = field.Type.String()
			}
			rows = append(rows, []string{table, field.Name, sqlType})
		}
	}
	return s.printer.Rows([]arrow.Field{output.Text("table"), output.Text("column"), output.Text("type")}, rows)
}

func (s *Shell) tableNames() []string {
	var names []string
	for _, t := range s.engine.Tables() {
		names = append(names, t.Name)
	}
	return names
}

func unquote(name string) string {
	if len(name) > 1 && name[0] == '"' && name[len(name)-1] == '"' {
		return strings.ReplaceAll(name[1:len(name)-1], `""`, `"`)
	}
	return name
}
