package jit

// maxSource is the most source, in bytes, that one go build is given. The
// compiler's memory grows with about the square of a function's length, and no
// limit of the engine's applies to it: docs/cache.md has the figures.
const maxSource = 192 << 10

// checkSize returns the fault of a plan that no build may be given.
func (p plan) checkSize() error {
	if p.size <= maxSource {
		return nil
	}
	return faultf("split the query, or move long lists of cases into a table",
		"a query's generated code is %d KiB, and at most %d KiB is compiled", (p.size+1023)>>10, maxSource>>10)
}

// fitting returns how many of the first plans one build may be given, at least one.
func fitting(plans []plan) int {
	total := 0
	for i, p := range plans {
		total += p.size
		if i > 0 && total > maxSource {
			return i
		}
	}
	return len(plans)
}
