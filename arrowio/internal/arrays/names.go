package arrays

import (
	"fmt"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
)

// Distinct returns fields with _1, _2 and so on added to each name that an earlier field has, in any letter case.
func Distinct(fields []arrow.Field) []arrow.Field {
	reserved, taken := map[string]bool{}, map[string]int{}
	for _, f := range fields {
		reserved[strings.ToLower(f.Name)] = true
	}
	result := make([]arrow.Field, len(fields))
	for i, f := range fields {
		key := strings.ToLower(f.Name)
		if result[i] = f; taken[key] > 0 {
			for reserved[fmt.Sprint(key, "_", taken[key])] {
				taken[key]++
			}
			result[i].Name = fmt.Sprint(f.Name, "_", taken[key])
		}
		taken[key]++
	}
	return result
}
