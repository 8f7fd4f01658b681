// Package storage gives the values of a column at a selection of rows, and holds what is kept between
// queries within the memory limit. It knows nothing of queries, nor of what is worth keeping.
//
// A [Table] is rows that never change: a file that changes becomes another table. So whatever was
// made from a table is right for as long as the table lives, and nothing is ever invalidated.
//
// A table is cut into chunks, which are a file's row groups. [View.Scan] hands each to a worker with
// row numbers of its own, in buffers that the next chunk reuses. That is how a first clover query
// filters S by the keys of R: most chunks of S.x are never decoded, the others pass through the
// processor's cache once, and S.b is then read only where rows have survived.
//
// What is kept is named by a [Recipe], which says how to make it from whole columns. This package has
// the recipes for the columns themselves, and package index has the rest. Since anything can be made
// again, the [Store] may drop whatever no query has pinned, and a copy on disk that proves damaged
// costs only time.
//
// A query sees the store through a [View]. The first answer that a view gives on whether something
// exists stands for the whole query, whatever is built or dropped meanwhile.
package storage
