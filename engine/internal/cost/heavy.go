package cost

// Dividing one turn of a pipeline's first loop among workers.
var (
	// DividedRows is the size, in rows, that some atom of a join must have for one turn to be worth dividing.
	DividedRows = threshold(32<<10, 2)
	// FewTurns is the length from which a scan gives all workers enough morsels.
	FewTurns = threshold(256, 16)
	// HeavyFactor is how many times the mean number of children a heavy key has.
	HeavyFactor = threshold(16, 1)
)

const (
	// HeavyKeys is the most keys of a trie that count as heavy. Each must have that share of its children.
	HeavyKeys = 512
	// PartsPerWorker is how finely a turn is divided, so that the workers end about together.
	PartsPerWorker = 4
)
