package cost

import (
	"os"
	"strconv"
	"time"
)

// BatchRowsVariable names the environment variable that, if it is a positive number, takes the place of
// BatchRows. It is for tests: with a few rows to a batch, every loop must resume.
const BatchRowsVariable = "TREFOIL_BATCH_ROWS"

// The batch form of generated code.
var (
	// BatchRows is the most rows in a batch. A call of a kernel from yaegi costs as much as a few hundred
	// rows, and the dozen vectors that are in use at once should fit a core's second-level cache.
	BatchRows = batchRows()
	// ListedBatches is how many batches of matches an outer join lists before it hands them on. The rows
	// that are left then are looked up again, which is little beside that many matches.
	ListedBatches = threshold(8, 1)
	// MemoEntries is the largest dictionary, in entries, for which a worker remembers a function's
	// results. That takes some tens of megabytes.
	MemoEntries = threshold(1<<20, 8)
)

func batchRows() int {
	if rows, err := strconv.Atoi(os.Getenv(BatchRowsVariable)); err == nil && rows > 0 {
		return min(rows, 1<<20)
	}
	return threshold(2048, 3)
}

// MostLabels bounds the arguments of a CASE whose results are numbered, which takes time for each pair.
const MostLabels = 512

// BatchedSourceRows bounds the product of a batch's rows and the bytes of a program's source. Some 25
// bytes of that make a vector, so even the longest expression keeps a worker within about 32 MiB.
const BatchedSourceRows = 100 << 20

// Morsels.
const (
	// ShortestMorsel is a time beside which starting a morsel, some microseconds in yaegi, is little.
	ShortestMorsel = 200 * time.Microsecond
	// LongestMorsel is the most that workers should differ by at the end, and take to move to a plugin.
	LongestMorsel = 4 * time.Millisecond
	// MorselRows is the most rows in one, in case they suddenly get dearer.
	MorselRows = 64 << 10
)

// LightRows is how many rows a pipeline without inner loops runs before another worker has woken.
var LightRows = threshold(2048, 2)

// Timing the two forms against each other.
var (
	// FirstTrial is how long a pipeline runs on its plugin before batches are tried. Starting yaegi and
	// running a few morsels more slowly then cost a few per cent.
	FirstTrial = threshold(100*time.Millisecond, 0)
	// TrialMorsels is how many morsels of each form are timed, enough for a median to pass over outliers.
	TrialMorsels = threshold(9, 1)
)

const (
	// TrialGrowth is the factor by which a pipeline's time in all grows between two trials.
	TrialGrowth = 8
	// BatchMargin is the fraction of the fused form's time that batches must beat, to be beyond noise.
	BatchMargin = 0.9
)

// Prefetching for the fused form.
const (
	// SweptBytes is the largest array that is read in order before it is probed: one that stays in the cache.
	SweptBytes = 4 << 20
	// SweptBytesPerRow is how much of it each driving row can repay, since a line comes some twenty times
	// sooner in order than on its own.
	SweptBytesPerRow = 128
	// PrefetchRows is how many scattered rows are read ahead together. Their lines fit the nearer caches.
	PrefetchRows = 1024
)

// LookAheadRows is the size of a trie from which the fused form has its probes looked up ahead.
var LookAheadRows = threshold(256<<10, 2)

// Encoding the keys of a grouping.
var (
	// EncodedRows is the size of a join, in rows, from which it repays one more pipeline, which takes
	// about a quarter of a millisecond to start.
	EncodedRows = threshold(16<<10, 1)
	// EncodedRepeats is how many times the join must repeat an atom's rows. One worker encodes them.
	EncodedRepeats = threshold(2, 1)
	// SpelledEntries is the number of entries to a row from which a result copies its text. Whoever reads it
	// may have to go through the entries.
	SpelledEntries = threshold(8, 2)
)

// Grouping an atom before it is joined.
var (
	// EagerExpansion is how many times the atom's rows the join must have, as grouping a row costs
	// several times what listing one does.
	EagerExpansion = threshold(6, 0)
	// EagerShrinking is the least factor by which the atom must shrink.
	EagerShrinking = threshold(1.5, 0.25)
)

// Grouping.
var (
	// SmallGroupArray is the range of packed keys up to which an array numbers them from the start.
	SmallGroupArray = threshold(1<<12, 4)
	// SlotsPerGroup is how sparse a larger array may be. Until there are enough groups for that,
	// clearing the array would cost more than hashing does.
	SlotsPerGroup = threshold(64, 4)
	// LargestGroupArray, in slots, bounds the array of one worker to 32 MiB.
	LargestGroupArray = threshold(1<<23, 1<<6)
	// CachedGroups is how many groups a hash table can have before most rows miss a core's cache.
	CachedGroups = threshold(128<<10, 2)
	// GroupRepeats is the number of rows to a group from which such a table is better than partitions,
	// which hold every row.
	GroupRepeats = threshold(4, 2)
	// Partitions is as many as can be written at once within the cache. Each then fits it, up to some
	// tens of millions of groups.
	Partitions = threshold(512, 3)
	// RunRows is how many rows are partitioned at a time: a megabyte of each column.
	RunRows = threshold(128<<10, 4)
	// ParallelGroups is the number of groups from which merging them is worth dividing among threads.
	ParallelGroups = threshold(1<<15, 2)
	// HashBits is how much of the hash of a group's keys is used. Tests need collisions.
	HashBits = threshold(64, 6)
)
