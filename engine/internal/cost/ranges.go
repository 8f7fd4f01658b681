package cost

// Ordered levels, in nanoseconds.
const (
	// BuildOrdered is for each row: to sort it, and to copy its columns into that order. CheckOrdered takes its
	// place for rows that are in order already.
	BuildOrdered = 35.0
	CheckOrdered = 1.0
	// SearchOrdered is for each search, with OrderedStep for each halving of a node under keys. A root has a directory.
	SearchOrdered = 8.0
	OrderedStep   = 2.5
	// Compared is for each row that a loop visits only to test an inequality.
	Compared = 3.0
)

// What an inequality is taken to leave of the pairs of rows that it compares.
const (
	// OneSidedSelectivity is for limits from one side.
	OneSidedSelectivity = 1.0 / 3
	// BandMatches is how many rows each row of the larger side finds in a band of unknown width. One is usual. It is
	// set higher since far more are possible, and a plan that can count them or sum them in place then wins by far.
	BandMatches = 8.0
)

// Ordered levels, in rows.
var (
	// OrderedRows is the size of a leaf from which searching it beats testing each of its rows.
	OrderedRows = threshold(8, 0)
	// PrefetchedNodeRows is the size from which a level outgrows a core's cache, and its nodes are read ahead.
	PrefetchedNodeRows = threshold(64<<10, 2)
	// SegmentRows is how many rows a leaf of a tree of totals stands for. The tree then takes a byte for each row.
	SegmentRows = threshold(32, 2)
	// ScannedSegments is the length, in such leaves, below which reading a range is as quick as climbing the tree.
	ScannedSegments = threshold(8, 2)
	// VisitedToCount is how many scattered rows are counted one by one, which costs about as much as a descent of
	// a wavelet matrix. So none is built for intervals that overlap little.
	VisitedToCount = threshold(16, 1)
)
