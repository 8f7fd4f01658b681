package sqldriver

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"time"

	"github.com/apache/arrow/go/v17/arrow/scalar"

	"github.com/trefoil-engine/trefoil/engine"
)

// A conn has no state of its own.
type conn struct{ connector }

var (
	_ driver.ExecerContext     = conn{}
	_ driver.NamedValueChecker = conn{}
	_ driver.StmtQueryContext  = stmt{}
	_ driver.StmtExecContext   = stmt{}
)

func (c conn) Prepare(query string) (driver.Stmt, error) { return c.prepare(query) }

func (c conn) prepare(query string) (stmt, error) {
	statement, err := c.engine.Prepare(query)
	return stmt{statement}, err
}

func (conn) Begin() (driver.Tx, error) {
	return nil, errors.New("trefoil: tables are read-only, so there are no transactions")
}

// ExecContext runs a script, such as a file of views. It does not use
// Engine.Exec, since that would let SQL past a sealed engine's restrictions.
func (c conn) ExecContext(ctx context.Context, script string, args []driver.NamedValue) (driver.Result, error) {
	statements, rest := engine.Split(script)
	if rest != "" {
		statements = append(statements, rest)
	}
	if len(args) > 0 || len(statements) == 1 {
		return nil, driver.ErrSkip // database/sql then prepares it as one statement
	}
	for i, text := range statements {
		s, err := c.prepare(text)
		if err == nil {
			_, err = s.ExecContext(ctx, nil)
		}
		if err != nil {
			return nil, fmt.Errorf("statement %d: %w", i+1, err)
		}
	}
	return driver.RowsAffected(0), nil
}

// CheckNamedValue lets through the types that database/sql would refuse or change the meaning of.
func (conn) CheckNamedValue(arg *driver.NamedValue) error {
	switch value := arg.Value.(type) {
	case uint, uint64, float32, time.Duration, scalar.Scalar:
		return nil
	case *time.Duration:
		if value != nil {
			arg.Value = *value
			return nil
		}
	case []byte:
		if value == nil {
			arg.Value = nil
			return nil
		}
	}
	return driver.ErrSkip
}

type stmt struct{ statement *engine.Statement }

func (s stmt) NumInput() int { return s.statement.NumParams() }

func (stmt) Close() error { return nil }

func (s stmt) QueryContext(ctx context.Context, args []driver.NamedValue) (driver.Rows, error) {
	return s.query(ctx, valuesOf(args))
}

func (s stmt) ExecContext(ctx context.Context, args []driver.NamedValue) (driver.Result, error) {
	return s.exec(ctx, valuesOf(args))
}

func (s stmt) Query(args []driver.Value) (driver.Rows, error) {
	return s.query(context.Background(), args)
}

func (s stmt) Exec(args []driver.Value) (driver.Result, error) {
	return s.exec(context.Background(), args)
}

func (s stmt) query(ctx context.Context, args []driver.Value) (driver.Rows, error) {
	result, err := s.start(ctx, args)
	if err != nil {
		return nil, err
	}
	return newRows(result)
}

func (s stmt) exec(ctx context.Context, args []driver.Value) (driver.Result, error) {
	result, err := s.start(ctx, args)
	if err != nil {
		return nil, err
	}
	defer result.Release()
	for result.Next() { //nolint:revive // the rows are dropped, but an error may follow any of them
	}
	return driver.RowsAffected(0), result.Err()
}

func (s stmt) start(ctx context.Context, values []driver.Value) (*engine.Result, error) {
	args := make([]any, len(values))
	for i, value := range values {
		args[i] = value
	}
	return s.statement.Query(ctx, args...)
}

func valuesOf(args []driver.NamedValue) []driver.Value {
	values := make([]driver.Value, len(args))
	for i, arg := range args {
		values[i] = arg.Value
		if arg.Name != "" {
			values[i] = sql.Named(arg.Name, arg.Value)
		}
	}
	return values
}
