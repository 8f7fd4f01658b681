package ir

import "slices"

// removeDeadColumns is O3. It drops the columns of intermediate results that no later pipeline
// reads, and the bindings that only they needed.
func removeDeadColumns(p *Program) {
	live := map[*Column]bool{}
	for _, pipeline := range slices.Backward(p.Pipelines) {
		if result := pipeline.Result; result != nil && !pipeline.Encodes {
			for i, c := range slices.Backward(result.Columns) {
				if !live[c] {
					result.Columns = slices.Delete(result.Columns, i, i+1)
					pipeline.Fields = slices.Delete(pipeline.Fields, i, i+1)
				}
			}
		}
		removeDeadLets(pipeline)
		pipeline.eachExpr(func(e *Expr) { e.walk(func(e *Expr) { live[e.Column] = true }) })
		for _, t := range pipeline.Tries() {
			for _, level := range t.Levels {
				live[level.Column], live[level.Second] = true, true
			}
		}
	}
}

func removeDeadLets(p *Pipeline) {
	read := p.reads()
	p.Steps = slices.DeleteFunc(p.Steps, func(s *Step) bool { return s.Op == Let && !read[s.Binds[0]] })
}
