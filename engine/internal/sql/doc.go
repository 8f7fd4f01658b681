// Package sql turns the text of a statement into a [logical.Relation]. The meaning is DuckDB's.
//
// [Parse] gets a tree from package syntax. [Statement.Bind] takes three steps:
//
//  1. Binding resolves names and types into blocks. Each atom gets an id that is unique in the
//     statement, and column references name that id. A subquery becomes an atom of the block that
//     holds it. A reference to an atom outside a relation is free in that relation, and a relation
//     with a free reference is correlated.
//  2. Decorrelation, from the outside in, removes the free references of each atom's input. It
//     pulls the correlated conjuncts up into the join where it can. Otherwise it joins the input
//     with its domain, the distinct values that the free references take, and matches them back.
//  3. Emission replaces each id by the atom's place in its block.
//
// In the clover query, SELECT * FROM r, s, t WHERE r.x = s.x AND r.x = t.x, FROM makes three atoms
// and a scope with their columns. The star and the two conjuncts are bound in that scope. Nothing
// is correlated, so the one block is emitted as it is.
//
// The blocks are simple and nested. Flattening them is the job of package rewrite.
package sql
