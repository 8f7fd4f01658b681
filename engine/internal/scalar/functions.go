package scalar

import (
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
)

var sections = []struct {
	title     string
	functions []function
}{{"Operators", []function{
	{"+ add", "", either(arithmetic(logical.OpAdd), unaryPlus, dateArithmetic(logical.OpAdd), temporalSums)},
	{"- subtract", "", either(arithmetic(logical.OpSub), unaryMinus, dateArithmetic(logical.OpSub), temporalDifferences)},
	{"* multiply", "", either(arithmetic(logical.OpMul), intervalProducts)},
	{"/", "", either(division, intervalQuotients)},
	{"// divide", "", integerDivision},
	{"% mod", "", modulo},
	{"like ~~", "", like},
	{"ilike ~~*", "", like},
	{"coalesce", "", taking(1, many, coalesce)},
	{"nullif", "", taking(2, 2, nullIf)},
	{"greatest", "", taking(1, many, extreme(logical.OpGe))},
	{"least", "", taking(1, many, extreme(logical.OpLe))},
	{"date_part extract", "", byField(1, func(f string, args []*logical.Expr) *logical.Expr { return datePart(f, args[0]) })},
}}}
