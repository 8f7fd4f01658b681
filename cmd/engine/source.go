package main

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/trefoil-engine/trefoil/cmd/engine/internal/queries"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
	"github.com/trefoil-engine/trefoil/engine"
)

// sourceFlags are the flags of the commands that take one text of SQL.
type sourceFlags struct {
	session.Flags
	query, sql, file string
	params           []string
}

func (f *sourceFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVarP(&f.query, "query", "q", "", "`name` of a query in --queries, DATA/queries or the built-in examples")
	flags.StringVar(&f.sql, "sql", "", "the `text` of the statements")
	flags.StringVarP(&f.file, "file", "f", "", "`file` of statements, or - for standard input")
	flags.StringArrayVar(&f.params, "param", nil, "`value` of the next parameter, from $1, read like a quoted literal; repeatable")
	completeWith(cmd, "query", func() []string { return f.Search().Names() })
}

func (f *sourceFlags) registerSession(cmd *cobra.Command) {
	f.RegisterQueries(cmd.Flags())
	f.Register(cmd.Flags())
	f.RegisterSettings(cmd.Flags())
	f.RegisterTimeout(cmd.Flags())
}

// read returns the text as a set of one query.
func (f *sourceFlags) read(cmd *cobra.Command) (queries.Set, error) {
	var given []string
	for _, name := range []string{"query", "sql", "file"} {
		if cmd.Flags().Changed(name) {
			given = append(given, name)
		}
	}
	if len(given) != 1 {
		return queries.Set{}, session.Usagef("give exactly one of --query, --sql and --file")
	}
	var q queries.Query
	var err error
	switch {
	case given[0] == "query":
		f.Options.AlwaysBuild = true // what has a name will be run again
		return f.Search().Find(f.query)
	case given[0] == "sql":
		q.SQL = f.sql
	case f.file != "-":
		q, err = queries.ReadFile(f.file)
	case f.ReadsStdin():
		err = session.Usagef("--file and --table cannot both read standard input")
	default:
		q.SQL, err = session.Interruptible(cmd.Context(), func() (string, error) {
			text, err := io.ReadAll(cmd.InOrStdin())
			return queries.Text(text), err
		})
	}
	return queries.Set{Queries: []queries.Query{q}}, err
}

// arguments returns the values of --param. Of several statements, each takes as many as it uses.
func (f *sourceFlags) arguments(e *engine.Engine, s session.Statement, alone bool) []any {
	args := make([]any, len(f.params))
	for i, value := range f.params {
		args[i] = value
	}
	if alone || len(args) == 0 {
		return args
	}
	prepared, err := e.Prepare(s.SQL)
	if err != nil {
		return nil // running the statement gives the same error
	}
	return args[:min(prepared.NumParams(), len(args))]
}

func statementsOf(q queries.Query) ([]session.Statement, error) {
	statements := session.Statements(q)
	if len(statements) > 0 {
		return statements, nil
	}
	if q.Path != "" {
		return nil, fmt.Errorf("there is no statement in %s", q.Path)
	}
	return nil, errors.New("there is no statement")
}

// lastStatement runs all of a text but its last statement, which it returns.
func lastStatement(ctx context.Context, e *engine.Engine, q queries.Query) (session.Statement, error) {
	statements, err := statementsOf(q)
	if err != nil {
		return session.Statement{}, err
	}
	for _, s := range statements[:len(statements)-1] {
		if err := e.Exec(ctx, s.SQL); err != nil {
			return s, s.Locate(err)
		}
	}
	return statements[len(statements)-1], nil
}
