package engine

import (
	"cmp"
	"encoding"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/exec"
	"github.com/trefoil-engine/trefoil/engine/internal/plan"
	"github.com/trefoil-engine/trefoil/ir"
	"github.com/trefoil-engine/trefoil/jit"
)

// Settings is how queries are planned and run. Each field's zero value is its default, and no
// setting changes an answer.
type Settings struct {
	Threads    int // 0 is all cores
	Backend    Backend
	Join       Join
	Tries      Tries
	Opt        Opt
	JoinOrder  JoinOrder
	NoReduce   bool // no semi-joins ahead of the join
	NoIndexes  bool // neither use nor build kept indexes
	MorselRows int  // how many rows a worker takes at a time; 0 adapts to their cost
}

// Backend is what runs generated code.
type Backend int

// The backends. One that is forced never gives way to the other.
const (
	BackendAuto   Backend = iota // yaegi until a plugin is cached or has been earned, and then the faster
	BackendPlugin                // a plugin, after waiting for its build
	BackendYaegi                 // the interpreter
)

// Join is the join algorithm.
type Join int

// The algorithms.
const (
	JoinAuto    Join = iota // generic on cycles, and free elsewhere
	JoinBinary              // one table at a time
	JoinGeneric             // one variable at a time, going through the smallest set
	JoinFree                // binary, with each probe as early as its variables allow
)

// Tries is the representation of tries.
type Tries int

// The representations.
const (
	TriesAuto   Tries = iota // by cost, for each trie; hash if Opt is not OptAll
	TriesHash                // nested hash tables
	TriesSorted              // sorted keys and ranges of rows
	TriesHybrid              // sorted for stored tables, and hash for intermediate results
)

// Opt is which passes rewrite the IR. Each level includes those before it.
type Opt int

// The levels. Opt1 to Opt5 are the paper's O1 to O5.
const (
	OptAll Opt = iota // Opt5, and Trefoil's own passes
	Opt0              // none
	Opt1              // vectors as leaves
	Opt2              // small vectors
	Opt3              // dead column elimination
	Opt4              // counts in place of offsets
	Opt5              // loop-invariant code motion of aggregates
)

// JoinOrder is where the binary join tree comes from.
type JoinOrder int

// The sources of a join order.
const (
	JoinOrderAuto    JoinOrder = iota // by cost
	JoinOrderWritten                  // as the query spells it
)

// words is the spelling of each value of a setting.
type words []string

var (
	backendWords   = words{"auto", "plugin", "yaegi"}
	joinWords      = words{"auto", "binary", "generic", "free"}
	triesWords     = words{"auto", "hash", "sorted", "hybrid"}
	optWords       = words{"all", "0", "1", "2", "3", "4", "5"}
	joinOrderWords = words{"auto", "written"}
)

func (w words) marshal(value int) ([]byte, error) {
	if value < 0 || value >= len(w) {
		return nil, fmt.Errorf("%d stands for none of %s", value, strings.Join(w, ", "))
	}
	return []byte(w[value]), nil
}

func (w words) spell(value int) string {
	if text, err := w.marshal(value); err == nil {
		return string(text)
	}
	return fmt.Sprintf("invalid(%d)", value)
}

func (w words) unmarshal(text []byte, value *int) error {
	i := slices.Index(w, strings.ToLower(string(text)))
	if i < 0 {
		return fmt.Errorf("%q is not one of %s", text, strings.Join(w, ", "))
	}
	*value = i
	return nil
}

// String returns the word that the command line uses.
func (b Backend) String() string { return backendWords.spell(int(b)) }

// MarshalText implements encoding.TextMarshaler.
func (b Backend) MarshalText() ([]byte, error) { return backendWords.marshal(int(b)) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (b *Backend) UnmarshalText(text []byte) error { return backendWords.unmarshal(text, (*int)(b)) }

// String returns the word that the command line uses.
func (j Join) String() string { return joinWords.spell(int(j)) }

// MarshalText implements encoding.TextMarshaler.
func (j Join) MarshalText() ([]byte, error) { return joinWords.marshal(int(j)) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (j *Join) UnmarshalText(text []byte) error { return joinWords.unmarshal(text, (*int)(j)) }

// String returns the word that the command line uses.
func (t Tries) String() string { return triesWords.spell(int(t)) }

// MarshalText implements encoding.TextMarshaler.
func (t Tries) MarshalText() ([]byte, error) { return triesWords.marshal(int(t)) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (t *Tries) UnmarshalText(text []byte) error { return triesWords.unmarshal(text, (*int)(t)) }

// String returns the word that the command line uses.
func (o Opt) String() string { return optWords.spell(int(o)) }

// MarshalText implements encoding.TextMarshaler.
func (o Opt) MarshalText() ([]byte, error) { return optWords.marshal(int(o)) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (o *Opt) UnmarshalText(text []byte) error { return optWords.unmarshal(text, (*int)(o)) }

// String returns the word that the command line uses.
func (j JoinOrder) String() string { return joinOrderWords.spell(int(j)) }

// MarshalText implements encoding.TextMarshaler.
func (j JoinOrder) MarshalText() ([]byte, error) { return joinOrderWords.marshal(int(j)) }

// UnmarshalText implements encoding.TextUnmarshaler.
func (j *JoinOrder) UnmarshalText(text []byte) error {
	return joinOrderWords.unmarshal(text, (*int)(j))
}

// maxThreads is far above any machine's cores, and keeps a slip from asking for millions of workers.
const maxThreads = 4096

func (s Settings) check() error {
	var faults []error
	for _, setting := range []encoding.TextMarshaler{s.Backend, s.Join, s.Tries, s.Opt, s.JoinOrder} {
		if _, err := setting.MarshalText(); err != nil {
			faults = append(faults, err)
		}
	}
	if s.Threads < 0 || s.Threads > maxThreads {
		faults = append(faults, fmt.Errorf("threads must be from 0 to %d", maxThreads))
	}
	if s.MorselRows < 0 {
		faults = append(faults, errors.New("morsel rows must not be negative"))
	}
	return errors.Join(faults...)
}

func (s Settings) threads() int { return cmp.Or(s.Threads, runtime.GOMAXPROCS(0)) }

func (s Settings) forExec() exec.Settings {
	level := ir.AllPasses
	if s.Opt != OptAll {
		level, s.Tries = int(s.Opt-Opt0), cmp.Or(s.Tries, TriesHash)
	}
	return exec.Settings{
		Plan: plan.Options{
			Algorithm: [...]plan.Algorithm{JoinAuto: plan.Auto, JoinBinary: plan.Binary, JoinGeneric: plan.Generic, JoinFree: plan.Free}[s.Join],
			Tries:     [...]plan.Tries{TriesAuto: plan.ByCost, TriesHash: plan.Hashed, TriesSorted: plan.Sorted, TriesHybrid: plan.Hybrid}[s.Tries],
			Written:   s.JoinOrder == JoinOrderWritten,
			Reduced:   !s.NoReduce,
		},
		Level:      level,
		Backend:    [...]jit.Backend{BackendAuto: jit.Repaid, BackendPlugin: jit.Plugin, BackendYaegi: jit.Yaegi}[s.Backend],
		MorselRows: s.MorselRows,
	}
}
