// Package scalar builds typed expressions. It knows SQL's typing rules, casts, operators and
// functions, all as DuckDB has them, so that neither the binder nor the back end has to.
//
// Each constructor checks its arguments, inserts the implicit casts and folds constants. It uses the
// operations of [logical.Op], which the back end inlines, wherever they suffice, and otherwise an
// OpCall of a plain func value, which runs once a row.
//
//   - An exact type is an integer or a DECIMAL: a whole number of units of 10^-scale.
//   - A literal is a constant that takes the type of what it meets: any text, and an integer
//     written as such, if it fits.
//   - A column is bare if no cast stands around it. Only bare columns become join keys and
//     vectorised filters, so a comparison converts the other side wherever that is exact.
//
// In the clover query, r.x = s.x stays OpEq of two bare columns even if one is an INTEGER and the
// other a BIGINT. A further r.x < 1.5 would become r.x <= 1.
//
// Inside the package errors travel by fault.Fail, both while an expression is built and while it
// runs. The exported constructors catch them.
package scalar
