package ir

import "fmt"

// Pass is one rewrite of a program.
type Pass struct {
	Name string
	// Level is the least optimisation level that runs it: 1 to 5 are the paper's O1 to O5.
	Level int
	run   func(*Program)
}

// AllPasses is the level that runs every pass.
const AllPasses = 6

// passes is in running order. A pass that depends on an earlier one says why.
var passes = []Pass{
	{"vectors", 1, vectorLeaves},
	{"small-vectors", 2, smallVectorLeaves}, // replaces the leaves that vectors made
	{"dead-columns", 3, removeDeadColumns},
	{"counts", 4, countUnreadRows},            // a dead column would keep its row alive
	{"factorise", 5, factorise},               // a count is cheaper than the fold it would become
	{"preaggregate", AllPasses, liftFolds},    // moves the folds that factorise made
	{"compact", AllPasses, compactTries},      // the tries that preaggregate made are unique
	{"overlaps", AllPasses, countOverlaps},    // hides intersections, which compact looks for
	{"summaries", AllPasses, summariseRanges}, // replaces folds that factorise made
}

// Passes returns the passes in running order.
func Passes() []Pass { return append([]Pass(nil), passes...) }

// Optimise runs the passes up to a level, and checks the program before and after each. It calls
// after, if not nil, when each has run.
func Optimise(p *Program, level int, after func(pass string)) error {
	if err := Check(p); err != nil {
		return fmt.Errorf("before any pass: %w", err)
	}
	for _, pass := range passes {
		if pass.Level > level {
			break
		}
		pass.run(p)
		if err := Check(p); err != nil {
			return fmt.Errorf("after pass %s: %w", pass.Name, err)
		}
		if after != nil {
			after(pass.Name)
		}
	}
	return nil
}
