package ir

// compactTries drops the offsets of a dense trie of one level that is only probed. If nothing asks
// for more than membership it is a bitmap, and if it is unique it maps each key straight to its row.
func compactTries(p *Program) {
	for _, pipeline := range p.Pipelines {
		sized := map[*Trie]bool{}
		for v := range pipeline.reads() {
			sized[v.Trie] = true
		}
		for _, t := range pipeline.Tries() {
			switch {
			case len(t.Levels) > 1 || t.Levels[0].Rep != Dense || pipeline.uses(Keys, t) || sized[t]:
			case t.Leaf == Count:
				t.Leaf = Set
			case t.Unique:
				t.Leaf = Single
			}
		}
	}
}
