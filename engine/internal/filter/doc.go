// Package filter turns the conditions on one atom into its rows, by the cheapest way that exists now. It
// knows nothing of other atoms: to it, a semi-join is a condition that a column's key is in a set.
//
// An [Input] is an atom's table with the rows that it has left. For each condition it offers an [Access]:
//
//	scan       test every row that is left, in memory or chunk by chunk from the file
//	use index  fetch only the rows that have one of a set of keys
//	look up    find which integers or dictionary entries pass, so that their rows can be fetched
//	search     test only the strings that a bigram index lets through
//	compute    have the caller run generated code on the rows
//
// In a first clover query, S is scanned for the keys of R while its file is read. In a warm one its rows
// come from the index on x. Where an index is missing, the input remembers what that access would have
// cost, and wishes for it if the query goes on to spend more.
//
// An input starts with its table's row numbers, and may change them. It moves to a copy sorted by an index
// so that a key's rows lie together, and it compacts its rows so that a column is read only where they
// are. So row numbers, columns and keys are good only until the next call that may read a column; the
// values behind them do not change.
//
// Kernels cannot fail, so conditions may be applied in any order. Computed ones can, and come last.
package filter
