package sql

import (
	"fmt"
	"slices"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/syntax"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Catalog is what names outside a statement mean. Its errors reach the caller of Bind unchanged.
type Catalog struct {
	Table func(name string) (*logical.Scan, error) // any letter case; nil, nil if there is none
	View  func(name string) *Statement             // the CreateView statement, or nil
	Files func(Files) (*logical.Scan, error)
	Names func() []string // for suggestions
}

// binder is the state of one call to Bind.
type binder struct {
	*Statement // whose text is being bound: the statement itself, or a view that it uses
	root       *Statement
	catalog    Catalog
	args       []*logical.Expr
	inferred   []types.Type // the parameters' types so far, in Describe alone

	offset syntax.Pos // of the last node met, which places the errors that belong to no node
	atoms  int        // the last id given out
	work   int

	openAliases int
	openViews   []string
	views       map[*Statement]logical.Relation
	free        map[logical.Relation][]*logical.Expr
	sizes       map[logical.Relation]size
	emitted     map[logical.Relation]logical.Relation
}

// Bind returns the query of a Query, Explain or CreateView. The arguments are constants.
func (s *Statement) Bind(c Catalog, args []*logical.Expr) (logical.Relation, error) {
	relation, err := s.bind(c, args, nil)
	if err != nil && slices.ContainsFunc(args, isTypedNull) {
		// A NULL fits anywhere, whatever type its sender had to give it.
		if relation, err := s.bind(c, withBareNulls(args), nil); err == nil {
			return relation, nil
		}
	}
	return relation, err
}

func (s *Statement) bind(c Catalog, args []*logical.Expr, inferred []types.Type) (logical.Relation, error) {
	b := &binder{
		Statement: s, root: s, catalog: c, args: args, inferred: inferred, offset: s.start,
		views:   map[*Statement]logical.Relation{},
		free:    map[logical.Relation][]*logical.Expr{},
		sizes:   map[logical.Relation]size{},
		emitted: map[logical.Relation]logical.Relation{},
	}
	var result logical.Relation
	err := catch(func() { result = b.emit(b.statement()) })
	return result, err
}

func (b *binder) statement() logical.Relation {
	switch {
	case b.Kind == DropView:
		b.fail(b.start, "DROP VIEW has no query")
	case len(b.args) != b.Params:
		b.fail(b.start, "the statement takes %s but was given %d", plural(b.Params, "argument"), len(b.args))
	case b.Kind == CreateView:
		return b.viewBody()
	}
	result := b.query(nil, b.body)
	b.offset = b.start
	b.checkReadable(result.Fields()...)
	return result
}

// spend counts work, so that no statement can keep the binder busy for long.
func (b *binder) spend(work int) {
	b.work += work
	if b.work > maxWork {
		b.fail(b.offset, "the statement is too complex once its views, aliases and subqueries are expanded")
	}
}

func (b *binder) checkReadable(fields ...types.Field) {
	for _, f := range fields {
		if f.Type.ID == types.Unsupported {
			b.fail(b.offset, "column %q has a type that is not supported; name the other columns instead", f.Name)
		}
	}
}

// site is a place in the text, for the errors of package scalar, which have none.
type site struct {
	*Statement
	offset syntax.Pos
}

// at notes that the binder has come to a node.
func (b *binder) at(n syntax.Node) site {
	b.offset = n.At()
	return b.here()
}

func (b *binder) here() site { return site{b.Statement, b.offset} }

func (s site) errorf(format string, args ...any) { s.fail(s.offset, format, args...) }

func (s site) unsupported(feature string) { s.refuse(s.offset, feature) }

func (s site) check(err error) {
	if err != nil {
		s.errorf("%v", err)
	}
}

func (s site) must(e *logical.Expr, err error) *logical.Expr {
	s.check(err)
	return e
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
