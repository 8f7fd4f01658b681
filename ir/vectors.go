package ir

// vectorLeaves is O1. A leaf is only ever iterated, so it needs no hash table.
func vectorLeaves(p *Program) { replaceLeaves(p, Hash, Vec) }

// smallVectorLeaves is O2. Most leaves have few rows, which then need no allocation.
func smallVectorLeaves(p *Program) { replaceLeaves(p, Vec, SmallVec) }

func replaceLeaves(p *Program, from, to Rep) {
	for _, pipeline := range p.Pipelines {
		for _, t := range pipeline.Tries() {
			if t.Leaf == from {
				t.Leaf = to
			}
		}
	}
}
