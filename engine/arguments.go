package engine

import (
	"database/sql"
	"slices"
	"strconv"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
)

// paramName returns $1 or $name for the parameter at a place, from 0.
func (p *parsed) paramName(place int) string {
	if p.ParamNames != nil {
		return "$" + p.ParamNames[place]
	}
	return "$" + strconv.Itoa(place+1)
}

// arguments returns a constant for each parameter. A value with no name fills the one at its own place.
func (p *parsed) arguments(values []any) []*logical.Expr {
	if len(values) != p.Params {
		fault.Failf("the statement takes %d arguments, and was given %d", p.Params, len(values))
	}
	args := make([]*logical.Expr, len(values))
	for place, value := range values {
		if named, ok := value.(sql.NamedArg); ok {
			place, value = p.placeOf(named.Name), named.Value
		}
		if args[place] != nil {
			fault.Failf("argument %s is given twice", p.paramName(place))
		}
		arg, err := scalar.Argument(value)
		if err != nil {
			fault.Failf("argument %s: %w", p.paramName(place), err)
		}
		args[place] = arg
	}
	return args
}

func (p *parsed) placeOf(name string) int {
	place := slices.IndexFunc(p.ParamNames, func(known string) bool { return strings.EqualFold(known, name) })
	switch {
	case p.ParamNames == nil:
		fault.Failf("the statement's parameters have no names, but an argument is named %q", name)
	case place < 0:
		fault.Failf("the statement has no parameter $%s", name)
	}
	return place
}
