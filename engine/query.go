package engine

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/exec"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/sql"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Query starts one statement and returns its result, which must be released. A fault in the SQL is
// returned here, and one met while running comes from Result.Err. CREATE VIEW and DROP VIEW give a
// result with no columns.
//
// The arguments fill $1, $2 and so on, or each ?, or each $name in the order of first use. Each is nil,
// a bool, an integer, a float, a string, a []byte, a time.Time, a time.Duration or an Arrow scalar.
// One that is wrapped by [database/sql.Named] fills the parameter with that name.
func (e *Engine) Query(ctx context.Context, sql string, args ...any) (*Result, error) {
	started := time.Now()
	p, err := e.parse(sql)
	if err != nil {
		return nil, err
	}
	return e.query(ctx, p, args, e.options.Sealed, started)
}

func (e *Engine) query(ctx context.Context, p *parsed, args []any, sealed bool, started time.Time) (*Result, error) {
	ctx, cancel, done, err := e.begin(ctx)
	if err != nil {
		return nil, err
	}
	var b *bound
	var retained tables
	err = fault.Catch(func() {
		if p.Kind == sql.CreateView || p.Kind == sql.DropView {
			e.changeView(ctx, p, args, sealed)
		} else {
			b, retained = e.bind(ctx, p, args, sealed)
		}
	})
	if err != nil {
		done()
		return nil, public(err)
	}
	result := newResult(ctx, cancel, resultSchema(p, b), started)
	go result.produce(done, func(emit func(arrow.Record)) {
		if b == nil {
			return
		}
		defer retained.release()
		out := exec.Output{Schema: result.schema, Allocator: e.options.Allocator, Emit: emit}
		e.run(ctx, b, retained, &result.clock, p.repeats(b), func(r *exec.Run) {
			defer func() { result.blocks, result.used, result.wishes = r.Blocks, r.View.Indexes(), r.Wishes }()
			if p.Kind == sql.Explain {
				emitLines(out, e.explain(r, b, ExplainOptions{Analyze: p.Analyze}).summary())
			} else {
				r.Stream(out)
			}
		})
	})
	return result, nil
}

var explainFields = []types.Field{{Name: "plan", Type: types.Of(types.Text)}}

func resultSchema(p *parsed, b *bound) *arrow.Schema {
	switch p.Kind {
	case sql.Query:
		return b.schema
	case sql.Explain:
		return column.Schema(explainFields)
	}
	return column.Schema(nil)
}

func (e *Engine) changeView(ctx context.Context, p *parsed, args []any, sealed bool) {
	if sealed {
		fault.Fail(errors.New("views cannot be created or dropped here"))
	}
	to := named{}
	if p.Kind == sql.CreateView {
		_, retained := e.bind(ctx, p, args, false)
		retained.release()
		to = named{name: p.View, view: p.Statement}
	}
	fault.Try(e.names.change(p.View, to, func(old named) error {
		switch {
		case old.table != nil:
			return fmt.Errorf("%q is a table, not a view", old.name)
		case old.view != nil && p.Kind == sql.CreateView && !p.Replace:
			return fmt.Errorf("view %q already exists", old.name)
		case old.view == nil && p.Kind == sql.DropView && !p.IfExists:
			return fmt.Errorf("there is no view %q", p.View)
		}
		return nil
	}))
}

// Exec runs the statements of a script in turn, drops their results, and stops at the first error.
// The position in an SQLError is that in the script.
func (e *Engine) Exec(ctx context.Context, script string) error {
	statements, rest := Split(script)
	if rest != "" {
		statements = append(statements, rest)
	}
	at := 0
	for _, text := range statements {
		at += max(strings.Index(script[at:], text), 0)
		if err := e.execOne(ctx, text); err != nil {
			return movedPast(err, script[:at])
		}
		at += len(text)
	}
	return nil
}

func (e *Engine) execOne(ctx context.Context, text string) error {
	p, err := e.parse(text)
	if err != nil {
		return err
	}
	result, err := e.query(ctx, p, nil, false, time.Now())
	if err != nil {
		return err
	}
	defer result.Release()
	for result.Next() {
		continue
	}
	return result.Err()
}

// movedPast moves an SQLError's position past the text that came before its statement.
func movedPast(err error, before string) error {
	if fault, ok := errors.AsType[*SQLError](err); ok {
		if fault.Line == 1 {
			fault.Column += len([]rune(before[strings.LastIndexByte(before, '\n')+1:]))
		}
		fault.Line += strings.Count(before, "\n")
	}
	return err
}

// Split cuts text at the semicolons that end statements, minding quotes and comments. Rest is what
// follows the last one, or "" if that is only space and comments.
func Split(text string) (statements []string, rest string) { return sql.Split(text) }

// QuotedPaths returns each path that a script reads as FROM 'path', without running it.
func QuotedPaths(script string) []string { return sql.QuotedPaths(script) }
