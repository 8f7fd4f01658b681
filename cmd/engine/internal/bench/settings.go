package bench

import (
	"cmp"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/trefoil-engine/trefoil/engine"
)

// Grid lists the values to try of each option. An empty list is the option's default.
type Grid struct {
	Join      []engine.Join
	Tries     []engine.Tries
	Opt       []engine.Opt
	JoinOrder []engine.JoinOrder
	Backend   []engine.Backend
	Threads   []int
	Reduce    []bool
	Indexes   []bool
}

// Settings returns every combination once. The first has the first value of each list.
func (g Grid) Settings() []engine.Settings {
	all := []engine.Settings{{}}
	all = cross(all, g.Join, func(s *engine.Settings, v engine.Join) { s.Join = v })
	all = cross(all, g.Tries, func(s *engine.Settings, v engine.Tries) { s.Tries = v })
	all = cross(all, g.Opt, func(s *engine.Settings, v engine.Opt) { s.Opt = v })
	all = cross(all, g.JoinOrder, func(s *engine.Settings, v engine.JoinOrder) { s.JoinOrder = v })
	all = cross(all, g.Backend, func(s *engine.Settings, v engine.Backend) { s.Backend = v })
	all = cross(all, g.Threads, func(s *engine.Settings, v int) { s.Threads = v })
	all = cross(all, g.Reduce, func(s *engine.Settings, v bool) { s.NoReduce = !v })
	return cross(all, g.Indexes, func(s *engine.Settings, v bool) { s.NoIndexes = !v })
}

func cross[T any](settings []engine.Settings, values []T, set func(*engine.Settings, T)) []engine.Settings {
	if len(values) == 0 {
		return settings
	}
	var product []engine.Settings
	for _, s := range settings {
		for _, v := range values {
			set(&s, v)
			if !slices.Contains(product, s) {
				product = append(product, s)
			}
		}
	}
	return product
}

// Paper returns the settings behind the paper's figures. The first is the paper's
// system: Free Join on hash tries at O5, with no reduction and no kept indexes. Each
// of the others departs from it in one option, but for the last, which is Trefoil's default.
// Join order, backend and threads are taken from base; the paper ran on one thread.
func Paper(base engine.Settings) []engine.Settings {
	ours := engine.Settings{JoinOrder: base.JoinOrder, Backend: base.Backend, Threads: cmp.Or(base.Threads, 1)}
	paper := ours
	paper.Join, paper.Tries, paper.Opt = engine.JoinFree, engine.TriesHash, engine.Opt5
	paper.NoReduce, paper.NoIndexes = true, true

	start := []engine.Settings{paper}
	return slices.Concat(
		start,
		cross(start, []engine.Opt{engine.Opt0, engine.Opt1, engine.Opt2, engine.Opt3, engine.Opt4},
			func(s *engine.Settings, v engine.Opt) { s.Opt = v }),
		cross(start, []engine.Tries{engine.TriesSorted, engine.TriesHybrid},
			func(s *engine.Settings, v engine.Tries) { s.Tries = v }),
		cross(start, []engine.Join{engine.JoinGeneric, engine.JoinBinary},
			func(s *engine.Settings, v engine.Join) { s.Join = v }),
		[]engine.Settings{ours},
	)
}

func isPaper(settings []engine.Settings) bool { return slices.Equal(settings, Paper(settings[0])) }

// An option is one field of a setting, under the name of its flag.
type option struct {
	name    string
	heading string // of its part of the report
	value   func(engine.Settings) string
}

var options = []option{
	{"join", "Join algorithms", func(s engine.Settings) string { return s.Join.String() }},
	{"tries", "Tries", func(s engine.Settings) string { return s.Tries.String() }},
	{"opt", "Ablation of the optimisations", func(s engine.Settings) string { return s.Opt.String() }},
	{"join-order", "Join order", func(s engine.Settings) string { return s.JoinOrder.String() }},
	{"backend", "Backends", func(s engine.Settings) string { return s.Backend.String() }},
	{"threads", "Threads", func(s engine.Settings) string { return strconv.Itoa(cmp.Or(s.Threads, runtime.GOMAXPROCS(0))) }},
	{"reduce", "Semi-join reduction", func(s engine.Settings) string { return strconv.FormatBool(!s.NoReduce) }},
	{"indexes", "Kept indexes", func(s engine.Settings) string { return strconv.FormatBool(!s.NoIndexes) }},
}

// spell writes the options of s that keep accepts, as in "join=free opt=5".
func spell(s engine.Settings, keep func(option) bool) string {
	var words []string
	for _, o := range options {
		if keep(o) {
			words = append(words, o.name+"="+o.value(s))
		}
	}
	return strings.Join(words, " ")
}

// labels names each setting by the options that vary. The paper's settings vary
// in too many for that, so each is named by its departure from the paper's system.
func labels(settings []engine.Settings) []string {
	first := settings[0]
	paper := isPaper(settings)
	names := make([]string, len(settings))
	for i, s := range settings {
		among := settings
		if paper {
			among = settings[i : i+1]
		}
		names[i] = cmp.Or(spell(s, func(o option) bool {
			return slices.ContainsFunc(among, func(other engine.Settings) bool { return o.value(other) != o.value(first) })
		}), "baseline")
	}
	if paper {
		names[0], names[len(names)-1] = "paper", "defaults"
	}
	return names
}

// series returns the settings that differ from the first in o alone, and the first itself.
func series(settings []engine.Settings, o option) []int {
	others := func(other option) bool { return other.name != o.name }
	var members []int
	for i, s := range settings {
		if spell(s, others) == spell(settings[0], others) {
			members = append(members, i)
		}
	}
	if o.name == "opt" { // the levels are cumulative, and "all" sorts after the digits
		slices.SortFunc(members, func(a, b int) int { return cmp.Compare(o.value(settings[a]), o.value(settings[b])) })
	}
	return members
}
