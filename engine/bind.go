package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync/atomic"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/exec"
	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/rewrite"
	"github.com/trefoil-engine/trefoil/engine/internal/sql"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// SQLError is a fault in the text of a statement. Line and Column count from 1, in characters.
type SQLError struct {
	Message      string
	Line, Column int
}

func (e *SQLError) Error() string {
	return fmt.Sprintf("line %d, column %d: %s", e.Line, e.Column, e.Message)
}

// public returns an error as callers see it.
func public(err error) error {
	if fault, ok := errors.AsType[*sql.Error](err); ok {
		return &SQLError{fault.Message, fault.Line, fault.Column}
	}
	return err
}

// parsed is a statement, with what is kept from its last run.
type parsed struct {
	*sql.Statement
	ran  atomic.Pointer[bound]
	last atomic.Pointer[bound]
}

func (c *core) parse(text string) (*parsed, error) {
	const longestKept = 64 << 10
	if p, found := c.statements.Get(text); found {
		return p, nil
	}
	statement, err := sql.Parse(text)
	if err != nil {
		return nil, public(err)
	}
	p := &parsed{Statement: statement}
	if len(text) <= longestKept {
		c.statements.Add(text, p)
	}
	return p, nil
}

// bound is a statement bound to arguments and tables. It is kept with the statement, so it knows its
// tables only by number, and keeps none alive that has been dropped or replaced.
type bound struct {
	*exec.Query
	schema  *arrow.Schema
	args    []*logical.Expr
	version int64 // of the names
	uses    []use
}

// use is a table that a statement names.
type use struct {
	key    string // in its logical.Scan
	origin *origin
	id     uint64
	isFile bool // named by its path
}

// tables is the tables of a query, by key, each retained.
type tables map[string]*storage.Table

func (ts tables) release() {
	for _, t := range ts {
		t.Release()
	}
}

// repeats notes that the statement runs, and reports whether it last did so on the same tables.
func (p *parsed) repeats(b *bound) bool {
	last := p.ran.Swap(b)
	return last != nil && slices.Equal(last.uses, b.uses)
}

// bind returns a statement's query with its tables. It binds anew only if it must.
func (c *core) bind(ctx context.Context, p *parsed, values []any, sealed bool) (*bound, tables) {
	args := p.arguments(values)
	if b := p.last.Load(); b != nil && b.version == c.names.currentVersion() && slices.EqualFunc(b.args, args, sameConstant) {
		if retained := b.retain(ctx, sealed); retained != nil {
			return b, retained
		}
	}
	b := &bound{Query: &exec.Query{}, args: args, version: c.names.currentVersion()}
	resolver := c.newResolver(ctx, sealed)
	err := fault.Catch(func() { b.Relation = rewrite.Normalize(fault.Must(p.Bind(resolver.catalog(), args))) })
	if err != nil {
		resolver.tables.release()
		fault.Fail(err)
	}
	b.uses, b.schema = resolver.uses, column.Schema(b.Relation.Fields())
	p.last.Store(b)
	return b, resolver.tables
}

func sameConstant(a, b *logical.Expr) bool {
	return a.Op == logical.OpConst && b.Op == logical.OpConst && a.Type == b.Type && a.Value == b.Value &&
		math.Signbit(a.Value.Float) == math.Signbit(b.Value.Float)
}

// retain returns the query's tables, or nil unless they are all still what their origins give.
func (b *bound) retain(ctx context.Context, sealed bool) tables {
	retained := tables{}
	for _, u := range b.uses {
		table, err := u.origin.acquire(ctx)
		if err == nil {
			retained[u.key] = table
		}
		if err != nil || table.ID() != u.id || sealed && u.isFile {
			retained.release()
			return nil
		}
	}
	return retained
}

// describe returns the types of a statement's result and parameters.
func (c *core) describe(ctx context.Context, statement *sql.Statement) (result []types.Field, params []types.Type) {
	resolver := c.newResolver(ctx, c.options.Sealed)
	defer resolver.tables.release()
	result, params, err := statement.Describe(resolver.catalog())
	return fault.Must(result, err), params
}

// resolver answers the binder's questions, and retains the tables that it has named.
type resolver struct {
	ctx    context.Context
	names  *names
	sealed bool
	uses   []use
	tables tables
	scans  map[string]*logical.Scan
}

func (c *core) newResolver(ctx context.Context, sealed bool) *resolver {
	return &resolver{ctx: ctx, names: c.names, sealed: sealed, tables: tables{}, scans: map[string]*logical.Scan{}}
}

func (r *resolver) catalog() sql.Catalog {
	return sql.Catalog{
		Table: func(name string) (*logical.Scan, error) {
			return r.scan(r.names.find(name).name, false, func() *origin { return r.names.find(name).table })
		},
		Files: func(files sql.Files) (*logical.Scan, error) {
			key, form := "file "+strconv.Quote(files.Pattern), "a path in FROM"
			if files.Parquet {
				key, form = "read_parquet "+strconv.Quote(files.Pattern), "read_parquet"
			}
			if r.sealed {
				return nil, fmt.Errorf("%s is not allowed here: only the registered tables can be read", form)
			}
			return r.scan(key, true, func() *origin { return r.names.pattern(files) })
		},
		View: func(name string) *sql.Statement { return r.names.find(name).view },
		Names: func() (list []string) {
			for _, entry := range r.names.all() {
				list = append(list, entry.name)
			}
			slices.Sort(list)
			return list
		},
	}
}

// scan returns the table that find leads to. Each mention in a statement gets the same one.
func (r *resolver) scan(key string, isFile bool, find func() *origin) (*logical.Scan, error) {
	for r.scans[key] == nil {
		o := find()
		if o == nil {
			return nil, nil
		}
		table, err := o.acquire(r.ctx)
		if errors.Is(err, errReplaced) {
			continue
		} else if err != nil {
			return nil, err
		}
		r.uses, r.tables[key] = append(r.uses, use{key, o, table.ID(), isFile}), table
		r.scans[key] = &logical.Scan{Table: key, Columns: table.Fields}
	}
	return r.scans[key], nil
}
