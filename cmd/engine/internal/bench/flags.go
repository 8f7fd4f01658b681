package bench

import (
	"encoding"
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// Register adds a flag for each list.
func (g *Grid) Register(flags *pflag.FlagSet) {
	flags.Var(words(&g.Join), "join", "shapes of plan, as a list of `auto|binary|generic|free`")
	flags.Var(words(&g.Tries), "tries", "representations of tries, as a list of `auto|hash|sorted|hybrid`")
	flags.Var(words(&g.Opt), "opt", "levels of optimisation, as a list of `all|0|1|2|3|4|5`")
	flags.Var(words(&g.JoinOrder), "join-order", "join orders, as a list of `auto|written`")
	flags.Var(words(&g.Backend), "backend", "backends, as a list of `auto|plugin|yaegi`")
	flags.Var(list[int]{&g.Threads, parseThreads}, "threads", "`list` of numbers of workers (default: every core)")
	flags.Var(list[bool]{&g.Reduce, parseSwitch}, "reduce", "whether to reduce by semi-joins, as a list of `true|false`")
	flags.Var(list[bool]{&g.Indexes, parseSwitch}, "indexes", "whether to keep indexes, as a list of `true|false`")
}

// A list is a flag for values with commas between them. As with any flag, the last one given wins.
type list[T any] struct {
	values *[]T
	parse  func(string) (T, error)
}

func (list[T]) Type() string   { return "list" }
func (list[T]) String() string { return "" }

func (l list[T]) Set(text string) error {
	*l.values = nil
	for word := range strings.SplitSeq(text, ",") {
		value, err := l.parse(strings.TrimSpace(word))
		if err != nil {
			return err
		}
		*l.values = append(*l.values, value)
	}
	return nil
}

func words[T any, P interface {
	*T
	encoding.TextUnmarshaler
}](values *[]T) list[T] {
	return list[T]{values, func(word string) (value T, err error) {
		err = P(&value).UnmarshalText([]byte(word))
		return value, err
	}}
}

func parseThreads(word string) (int, error) {
	n, err := strconv.ParseUint(word, 10, 31)
	if err != nil {
		return 0, errors.New("want whole numbers, such as 1,2,4")
	}
	return int(n), nil
}

func parseSwitch(word string) (bool, error) {
	on, err := strconv.ParseBool(word)
	if err != nil {
		return false, errors.New("want true, false or true,false")
	}
	return on, nil
}
