// Package syntax turns the text of one SQL statement into a tree. The grammar is PostgreSQL's for
// queries, with DuckDB's additions. It knows no table, function or type: the binder does.
//
// The clover query, SELECT * FROM r, s, t WHERE r.x = s.x AND r.x = t.x, is a [Query] whose body is
// a [Select] with one [Star], three [Table] items and a [Junction] of two [Binary] comparisons.
//
// The parser descends recursively, and reads expressions by precedence climbing. It never goes back,
// so it takes linear time and an error is at the first token that cannot be right. Two things in
// the grammar make that hard:
//
//   - After "((", the inner parenthesis may hold a whole query, an operand of UNION, an operand of +
//     or a side of a join. It is read as a subquery, which becomes the start of a longer query if
//     the next token can only continue one.
//   - Few words are reserved. QUALIFY, PIVOT, SEMI and the like are names unless the tokens after
//     them say otherwise, so a column or an alias may be called by one.
//
// The limits on nesting and chains bound the height of the tree, so its readers may recurse freely.
//
// Syntax that has no node here, such as FOR UPDATE, is refused by name. Syntax that has a node may
// still be refused by the binder.
package syntax
