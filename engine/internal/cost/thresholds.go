package cost

import (
	"os"
	"time"
)

// TinyVariable names the environment variable that, if not empty, shrinks every threshold. Tables of a
// few rows then take the paths of large ones. It is for tests, and makes everything slow.
const TinyVariable = "TREFOIL_TINY_THRESHOLDS"

// Tiny reports whether the thresholds are shrunk.
var Tiny = os.Getenv(TinyVariable) != ""

func threshold[T int | float64 | time.Duration](usual, tiny T) T {
	if Tiny {
		return tiny
	}
	return usual
}

// Dividing work among threads, in rows.
var (
	// TaskRows take some tens of microseconds, which is worth handing to another worker. It is a
	// multiple of 8, so that two tasks write no byte of one bitmap.
	TaskRows = threshold(32<<10, 8)
	// CopyTaskRows is the same where rows are only moved.
	CopyTaskRows = 2 * TaskRows
	// ScatteredTaskRows is the same for rows that may each miss the cache.
	ScatteredTaskRows = threshold(256, 2)
	// IndexTaskRows is the same for rows that an index lists.
	IndexTaskRows = threshold(4<<10, 16)
	// SpanRows is how many rows that lie together cost as much as the misses of getting to them.
	SpanRows = threshold(32, 2)
)

// Storage, in rows.
var (
	// ScannedRows is the size from which a file's column is filtered chunk by chunk, and read only where
	// rows survive. A smaller one takes under a millisecond to read whole, and is then kept.
	ScannedRows = threshold(256<<10, 2)
	// ChunkRows is the size of a chunk of a table that is in memory. Its values fit a core's cache.
	ChunkRows = threshold(128<<10, 5)
	// PageRows is about how many rows must be decoded to get one of them.
	PageRows = threshold(100_000, 2)
	// SampledChunks is how many chunks of a file a sample comes from. Each takes about as long as
	// its dictionary does, up to a millisecond.
	SampledChunks = threshold(4, 2)
	// ZoneRows is how many rows a zone map gives one range for: a batch of the filter kernels.
	ZoneRows = threshold(2048, 2)
)

// Filters and reduction, in rows.
var (
	// IndexedRows is the size below which a table is always scanned, in a few microseconds.
	IndexedRows = threshold(4096, 2)
	// ClusteredRows is how many scattered rows an index must give for sorted copies to be worth reading.
	ClusteredRows = threshold(2048, 2)
	// SampleRows tells a selectivity to within a few per cent, for as many cache misses.
	SampleRows = threshold(128, 3)
	// SampledRows is the size from which a sample costs less than a wrong order of filters would.
	SampledRows = threshold(8192, 4)
	// DeclinedRows is the size below which every semi-join is applied, as deciding would cost as much.
	DeclinedRows = threshold(64, 2)
	// MeasuredRows is the size up to which the range of some rows is measured, in some microseconds, though
	// a zone map has that of their table.
	MeasuredRows = threshold(8192, 3)
	// RepetitionRows is the largest sample that tells how nearly unique a column is. By the birthday
	// bound it finds repeats among a billion rows.
	RepetitionRows = threshold(32<<10, 8)
)

// Domains and sets, in keys.
var (
	// SmallDomain is the range within which integers are always their own keys: a bitmap of 4 MiB.
	SmallDomain = threshold(1<<25, 64)
	// KeysPerRow is how sparse a larger range may be. Its bitmap is then half the size of the column.
	KeysPerRow = threshold(16, 2)
	// IndexedDomain is the range within which a column always gets its indexes, whose offsets take four
	// bytes for each key. A larger range must not be sparser than KeysPerRow.
	IndexedDomain = threshold(8<<20, 64)
	// SkippedKeys is the size up to which the values behind a set of codes are sorted, so that a file's
	// ranges can be held against them. That takes about as long as decoding one chunk.
	SkippedKeys = threshold(4096, 4)
	// LookUpDomain is the range within which a filter is tried on every integer, to get keys for an index.
	LookUpDomain = threshold(1<<16, 32)
	// ListedKeys is the size up to which a set also lists its keys, which spares passes over its bitmap.
	ListedKeys = threshold(2048, 2)
	// BloomKeys is the size up to which a set is looked up in a file's Bloom filters. With more keys,
	// one of them is a false positive in most chunks.
	BloomKeys = threshold(64, 2)
	// CachedRows is the size up to which a few columns of a table stay in the cache.
	CachedRows = threshold(1<<20, 16)
	// CachedSlots is the size up to which a hash table stays in a core's cache, and needs neither
	// prefetching nor a Bloom filter.
	CachedSlots = threshold(32<<10, 16)
)

// Sorting, in rows.
var (
	// InsertionRows is the size up to which insertion beats a pass of a radix sort.
	InsertionRows = threshold(24, 2)
	// TopRows is the largest LIMIT for which each worker keeps only its first rows. Beyond it that
	// would keep nearly all.
	TopRows = threshold(1<<20, 3)
	// BoundedRows is the size from which a bound on the first rows repays its sample.
	BoundedRows = threshold(32<<10, 3)
	// BoundSample is the size of that sample, and BoundPlace the first place in it that may give the
	// bound. About a thousandth of the rows is then left, and seldom far fewer.
	BoundSample = threshold(4096, 4)
	BoundPlace  = threshold(3, 0)
)

// IdleDelay is how long no query must have run for the advisor to take the engine for idle. It is
// longer than the gaps within a script or a client's loop, and shorter than a person's.
var IdleDelay = threshold(50*time.Millisecond, 0)
