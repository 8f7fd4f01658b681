// Package cost is the engine's one cost model: what each kind of work takes, and the sizes at which
// one way of working gives way to another.
//
// Filters, reduction, the planner and the advisor all compare costs with each other's. The advisor,
// for one, sets the scan that an index would have spared against the building of that index. So all
// costs are in one unit, nanoseconds of one thread, and stand here side by side. They were measured on
// one x86-64 machine and are good to about a factor of two, which is enough because the alternatives
// that matter differ by more. No answer depends on any of them.
package cost

// Reading a file, in nanoseconds.
const (
	DecodeRow  = 1.0 // to unpack a value
	DecodeByte = 1.0 // of the file: to copy and decompress it
	// UsualBytes and UsualTextBytes stand for the size of a value in a file that does not tell.
	UsualBytes     = 3.0
	UsualTextBytes = 20.0
	// Survivor is for each row that passes a test as the file is read, and is copied to fresh memory.
	Survivor = 5.0
)

// Filtering, in nanoseconds for each row tested.
const (
	Test      = 0.7 // a comparison or a bit test, in vector registers
	TextTest  = 1.0 // more, to get from a row to its string
	Search    = 6.0 // a substring search, or any test that reads the whole string
	Scattered = 2.0 // more, for a row that is not next to the last; the misses overlap
	// Computed and ComputedFactor give the cost of a filter in generated code, which has its columns
	// gathered and then takes several times as long as a kernel.
	Computed       = 5.0
	ComputedFactor = 5.0
	// Cheap is the most that a test may cost and still go along with another's pass over the rows.
	// A dearer one waits, since the atom may shrink further before its turn comes.
	Cheap = 3.0
)

// Keys and their sets, in nanoseconds for each row.
const (
	Narrow  = 1.0  // to turn a 64-bit integer into its key
	Encode  = 8.0  // to look a value up in a hash table
	Intern  = 30.0 // to add it to one that outgrows the cache
	Collect = 1.5  // to set a key's bit
	// Intersect is for each key of the domain, as bitmaps meet a word at a time.
	Intersect = 1.0 / 64
)

// Using an index, in nanoseconds.
const (
	IndexKey  = 20.0 // for each key: a miss on its offsets, and one on its rows
	IndexRow  = 1.0  // for each row that it lists
	Entry     = 5.0  // to test one entry of a dictionary
	Bigrams   = 0.05 // for each entry: a bit in each of a dozen bitmaps
	Candidate = 10.0 // to read and test a string that a bigram index lets through
	// Unclustered is what a row of a column loses by not lying beside the others of its key.
	Unclustered = 10.0
)

// Building an index, in nanoseconds for each row.
const (
	BuildZones      = 1.0   // one pass in order
	BuildLevel      = 12.0  // of a trie: a counting sort, whose writes miss the cache
	BuildCopy       = 6.0   // a gather, whose reads do
	BuildBigrams    = 60.0  // a write for each byte of text
	Derive          = 30.0  // a function for each row, and a copy of its result
	BuildDictionary = 100.0 // sorting the entries, at worst one for each row
)

// Joining, in nanoseconds for each row.
const (
	Scan        = 1.0 // in order
	Visit       = 2.0 // in a leaf
	Materialise = 6.0 // in an intermediate result
	// Reordered is for visiting most of a large table through a trie. It is often in the order of another
	// key, whose probes would then not have missed the cache.
	Reordered = 4.0
	// Intersection is for each set of nodes that is intersected, apart from their keys.
	Intersection = 8.0
)

// Merging groups, in nanoseconds for each.
const (
	GroupCached      = 6.0  // into an array, or a table that is in the cache
	GroupUncached    = 30.0 // into one that is not
	GroupPartitioned = 12.0 // through partitions
)

// A query's own tries, in nanoseconds for each row that is put in and for each probe.
const (
	BuildHash    = 40.0 // a swiss table for each node
	ProbeHash    = 15.0
	BuildSorted  = 15.0
	ProbeSorted  = 4.0 // and SortedStep for each halving of the keys
	SortedStep   = 2.0
	BuildFlat    = 10.0 // open addressing
	ProbeFlat    = 5.0
	ProbeDense   = 1.0
	BuildDense   = 3.0  // and one of these for each key of the domain:
	DenseOffsets = 1.5  // to count, sum and list the offsets
	DenseClear   = 0.15 // to clear an array, where a bit or a row is all that a key has
	// KeptTrieUses is the number of queries over which the planner spreads the building of a kept trie.
	KeptTrieUses = 16
)

// Selectivities, as fractions of a table's rows.
const (
	// UsualSelectivity stands for one that is not worth finding out.
	UsualSelectivity = 1.0 / 8
	// BigramSelectivity is a guess at the entries that a bigram index lets through.
	BigramSelectivity = 0.03
	// IndexSelectivity is the most that a filter may keep and still be worth an index. Beyond it a
	// scan does as well, and takes no memory.
	IndexSelectivity = 0.3
	// SparseSelectivity is where the rows that are left stop sharing cache lines.
	SparseSelectivity = 1.0 / 8
	// DenseSelectivity is where picking the rows that are left out of a file costs more than the others do.
	DenseSelectivity = 0.75
	// SemiJoinSelectivity is the most that a semi-join may keep of an unfiltered table and still repay
	// its cost. KeptSemiJoinSelectivity is the same for a table whose kept tries would go unused.
	SemiJoinSelectivity     = 0.5
	KeptSemiJoinSelectivity = 0.2
	// ShrunkSet is how far a set must have shrunk to be applied to an atom again. Otherwise a cycle
	// could go round and round, losing a few rows each time.
	ShrunkSet = 0.8
)

// BlindFactor multiplies the cost of collecting the keys of an unfiltered table, which holds that
// back while a set to apply to it may yet turn up.
const BlindFactor = 8.0

// BoundFactor multiplies the cost of cutting an atom down to its first rows, which lets other filters go first.
const BoundFactor = 2.0

// What the advisor takes a wish to be worth, as multiples of the time that it would have saved.
const (
	// RepeatWeight is for a statement that has run on the same tables before. Few run just twice.
	RepeatWeight = 1000.0
	// IdleWeight multiplies that while no query runs, when a build takes nobody's time.
	IdleWeight = 32.0
	// BusyWeight does so while queries run. It is below one so that what a single query had to build
	// for itself is not built again beside the next, which may have other tables.
	BusyWeight = 0.5
)

// BusyDuty is the fraction of one thread that the advisor takes while queries run. It slows a query
// on two threads by an eighth at most, and lets an engine that is never idle get its indexes.
const BusyDuty = 0.25
