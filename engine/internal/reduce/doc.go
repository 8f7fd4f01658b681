// Package reduce orders the filters and semi-joins that shrink the atoms of a block before it is planned.
// How each is carried out is left to package filter.
//
// Each variable has a set of the keys that it can still take. An atom publishes its keys by intersecting
// them into that set, and applies the set by dropping its rows that have other keys. Either step keeps
// every row that takes part in the join, so any order is right, and so is stopping early. Of all the
// steps, the one that tells most for its cost is taken next. So selective filters come first, large
// tables are reached when there is most to reach them by, and costly string predicates see only survivors.
//
// In the clover query, R, S and T each publish their x. Little is left in the set, so each applies it.
// If T is then unique on x, or the query has only MIN and MAX, the set says all that T has to say, and T
// is dropped from the join. On a forest, going on to the end gives Yannakakis's full reduction.
//
// The order is greedy, and not planned ahead, because each step measures what the next would have had to
// estimate. The same measurements are then the planner's: see [Reducer.Result].
package reduce
