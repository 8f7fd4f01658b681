// Package index has the recipes for all that is kept of whole columns, beyond the columns themselves.
//
//	Zones         the range of an integer column, and of each few thousand rows
//	Repetition    how far a column is from being unique
//	Domain        dense codes for the values of a column that is sparse or not of integers
//	Keys          a column's codes, in its own range or in the Domain of another
//	KeySet        which keys it has
//	Trie          its rows by their keys; with one Dense level this is the ordinary secondary index
//	SortedValues  a column in the order of a trie's leaves, which makes that a clustered index
//	SortedKeys    the same for its keys
//	Bigrams       which strings may contain a text
//
// A warm clover query takes the KeySet of S.x in place of reading the column, finds the rows of S in the
// Trie on x, and reads S.b from SortedValues, where the rows of one x lie together.
//
// A recipe says what something is and how it is built, but not when. Queries ask a storage.View whether
// it exists, and the advisor builds it. A build may get whatever else it needs, which is then kept too.
// It gives the same codes each time, so an index stays right when what it was made from is made again.
package index
