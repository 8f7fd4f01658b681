// Package shopgen draws the queries that an analyst would type over the shop workload.
//
// Package sqlgen looks for wrong answers in the corners of SQL, on small tables. These queries are plain
// and their tables large, so they find plans that are slow. Three things hold for each:
//
//   - It has one right answer. Sums are exact, and every ORDER BY before a LIMIT decides all ties.
//   - Its result is small, so that printing it takes no time.
//   - DuckDB answers it quickly. The size of each join is estimated as it is drawn, and tables are
//     filtered until it is within a budget.
package shopgen

import (
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
)

// Query returns the query with a given number, for a shop that has so many orders.
func Query(seed uint64, number, orderRows int) string {
	g := &generator{random: rand.New(rand.NewPCG(seed, uint64(number))), scale: float64(orderRows) / orders.rows}
	g.budget, g.at = pick(g, budgets), g.random.Float64()
	return pick(g, shapes)(g) + ";"
}

// budgets are the most rows that a query may have in an input or after a join, as often as each is to be drawn.
var budgets = []float64{3e4, 1e5, 1e5, 3e5, 3e5, 3e5, 1e6, 2.5e6}

type generator struct {
	random  *rand.Rand
	scale   float64
	budget  float64
	at      float64 // where all slices lie, so that those of two tables meet
	aliases int
}

func pick[T any](g *generator, choices []T) T { return choices[g.random.IntN(len(choices))] }

func (g *generator) chance(p float64) bool { return g.random.Float64() < p }

func (g *generator) rows(t *table) float64 {
	if t.fixed {
		return t.rows
	}
	return t.rows * g.scale
}

var (
	choice      = regexp.MustCompile(`\{[^{}]*\}`)
	numberRange = regexp.MustCompile(`^\{(\d+)\.\.(\d+)\}$`)
)

// expand makes a pattern's choices.
func (g *generator) expand(pattern string) string {
	return choice.ReplaceAllStringFunc(pattern, func(braces string) string {
		ends := numberRange.FindStringSubmatch(braces)
		if ends == nil {
			return pick(g, strings.Split(strings.Trim(braces, "{}"), "|"))
		}
		lo, _ := strconv.Atoi(ends[1]) // only digits have matched
		hi, _ := strconv.Atoi(ends[2])
		return strconv.Itoa(lo + g.random.IntN(hi-lo+1))
	})
}

// aliased names the two sides of a link's condition.
func aliased(on, left, right string) string {
	return strings.NewReplacer("L.", left+".", "R.", right+".").Replace(on)
}
