package sql

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/agnivade/levenshtein"

	"github.com/trefoil-engine/trefoil/engine/internal/scalar"
)

// suggest returns the end of a message that offers the table or column nearest to name, or "".
func suggest(name string, candidates []string) string {
	return offer(name, candidates, min(max(2, len(name)/2), len(name)-1), func(name, candidate string) int {
		if len(name) > 2 && strings.Contains(candidate, name) {
			return min(slips(name, candidate), 2)
		}
		return slips(name, candidate)
	})
}

// suggestFunction offers only what a slip of the fingers explains. A function with a similar name
// seldom has a similar meaning.
func suggestFunction(name string, candidates []string) string {
	return offer(name, candidates, 1+len(name)/10, slips)
}

func offer(name string, candidates []string, farthest int, distance func(name, candidate string) int) string {
	const longest = 256 // the distance takes quadratic time
	if len(name) > longest {
		return ""
	}
	best, least := "", farthest+1
	for _, candidate := range candidates {
		if len(candidate) > longest {
			continue
		}
		d := distance(strings.ToLower(name), strings.ToLower(candidate))
		if d < least || d == least && candidate < best {
			best, least = candidate, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}

// slips returns the edit distance, with two swapped letters as one edit.
func slips(x, y string) int {
	distance := levenshtein.ComputeDistance(x, y)
	if distance == 2 && slices.Equal(slices.Sorted(slices.Values([]rune(x))), slices.Sorted(slices.Values([]rune(y)))) {
		return 1
	}
	return distance
}

// absentFunctions has functions of DuckDB that are refused by name: those that people ask for, and
// those that would pass for a misspelling of another.
var absentFunctions = strings.Fields(`covar_pop covar_samp corr regr_avgx regr_avgy regr_count
	regr_intercept regr_r2 regr_slope regr_sxx regr_sxy regr_syy median quantile quantile_cont quantile_disc percentile_cont
	percentile_disc mode arg_min arg_max argmin argmax min_by max_by first last string_agg group_concat listagg list array_agg
	product bit_and bit_or bit_xor bit_count approx_count_distinct
	unnest list_value list_contains list_sort list_distinct list_transform list_filter array_to_string string_split
	regexp_extract_all struct_pack map range generate_series json_extract printf format levenshtein jaro_winkler_similarity
	acosh ago asinh atanh bin epoch_ns favg fmod fsum mad make_timestamptz row sem wavg`)

var functionNames = sync.OnceValue(scalar.Names)

func isFunction(name string) bool {
	_, found := slices.BinarySearch(functionNames(), name)
	return found
}

// checkKnown fails unless there is a function or an aggregate with the name.
func checkKnown(at site, name string) {
	switch {
	case isFunction(name), scalar.IsOperator(name):
	case slices.Contains(absentFunctions, name):
		at.unsupported("the function " + name)
	case isWindowFunction(name):
		at.errorf("%s is a window function, so it needs OVER", name)
	default:
		at.errorf("unknown function %q%s", name, suggestFunction(name, functionNames()))
	}
}
