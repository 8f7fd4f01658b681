package sql

// These limits stop a short text that expands to a huge query. Package syntax has those on the text.
const (
	// MaxAtoms is how many tables and subqueries a statement may expand to.
	MaxAtoms = 20_000
	// maxWork bounds the terms and columns that the binder visits in all.
	maxWork = 1 << 25
)

// maxGroupingSets is the sets of a CUBE of eight keys.
const maxGroupingSets = 256
