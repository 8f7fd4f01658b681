package sql

import (
	"errors"

	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// Catalog is what names outside a statement mean. Its errors reach the caller of Bind unchanged.
type Catalog struct {
	Table func(name string) (*logical.Scan, error)    // any letter case; nil, nil if there is none
	View  func(name string) *Statement                // the CreateView statement, or nil
	Files func(pattern string) (*logical.Scan, error) // read_parquet
	Names func() []string                             // for suggestions
}

var errNoBinder = errors.New("binding is not supported yet")

// Bind returns the query of a Query, Explain or CreateView.
func (s *Statement) Bind(Catalog, []*logical.Expr) (logical.Relation, error) { return nil, errNoBinder }

// Describe returns the columns of the result and the types of the parameters.
func (s *Statement) Describe(Catalog) (result []types.Field, params []types.Type, err error) {
	return nil, nil, errNoBinder
}
