package engine

import (
	"context"
	"time"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/sql"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Statement is a parsed statement. It is safe for concurrent use, holds nothing that must be closed,
// and sees the tables as they are when it is run.
type Statement struct {
	engine *Engine
	parsed *parsed
}

// Prepare parses one statement. Its names are looked up when it is described or run.
func (e *Engine) Prepare(sql string) (*Statement, error) {
	p, err := e.parse(sql)
	if err != nil {
		return nil, err
	}
	return &Statement{e, p}, nil
}

// NumParams returns how many arguments the statement takes.
func (s *Statement) NumParams() int { return s.parsed.Params }

// Query is Engine.Query for the statement.
func (s *Statement) Query(ctx context.Context, args ...any) (*Result, error) {
	return s.engine.query(ctx, s.parsed, args, s.engine.options.Sealed, time.Now())
}

// Schema returns the columns of the result, for arguments of the types in ParamSchema.
func (s *Statement) Schema() (*arrow.Schema, error) {
	result, _, err := s.describe()
	return result, err
}

// ParamSchema returns the type that each parameter's place suggests, in fields named $1, $2 and so on,
// or $name.
func (s *Statement) ParamSchema() (*arrow.Schema, error) {
	_, params, err := s.describe()
	return params, err
}

func (s *Statement) describe() (result, params *arrow.Schema, err error) {
	if kind := s.parsed.Kind; kind == sql.CreateView || kind == sql.DropView {
		return column.Schema(nil), column.Schema(nil), nil
	}
	err = s.engine.do(context.Background(), func(ctx context.Context) {
		fields, paramTypes := s.engine.describe(ctx, s.parsed.Statement)
		if s.parsed.Kind == sql.Explain {
			fields = explainFields
		}
		var paramFields []types.Field
		for i, t := range paramTypes {
			paramFields = append(paramFields, types.Field{Name: s.parsed.paramName(i), Type: t})
		}
		result, params = column.Schema(fields), column.Schema(paramFields)
	})
	return result, params, err
}
