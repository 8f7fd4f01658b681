// Package clock divides a query's time among its phases.
package clock

import "time"

// Phase is a part of a query's work.
type Phase uint8

// The phases.
const (
	Other   Phase = iota
	Parse         // parsing and binding
	Load          // reading columns
	Index         // building what is kept between queries
	Reduce        // filters and semi-joins
	Plan          // planning, lowering and generating
	Compile       // building or loading code
	Build         // building this query's tries
	Join          // running pipelines
	phases
)

// Clock charges each moment to the innermost phase that is under way. One goroutine uses it.
type Clock struct {
	Spent   [phases]time.Duration
	current Phase
	since   time.Time
}

// Enter starts a phase, and returns the one to go back to: defer c.Enter(c.Enter(phase)).
func (c *Clock) Enter(phase Phase) (previous Phase) {
	now := time.Now()
	if !c.since.IsZero() {
		c.Spent[c.current] += now.Sub(c.since)
	}
	previous, c.current, c.since = c.current, phase, now
	return previous
}
