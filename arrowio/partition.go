package arrowio

import (
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/trefoil-engine/trefoil/arrowio/internal/csv"
)

// addPartitions adds a column for each key of the key=value folders between the root and the files.
// Where a file has a column of that name too, the file's values win.
func (s *Source) addPartitions() {
	var keys []string
	values := map[string][]string{}
	for _, f := range s.files {
		f.keys = map[string]string{}
		for folder := range strings.SplitSeq(filepath.Dir(f.path)[min(len(s.pattern.root), len(filepath.Dir(f.path))):], string(filepath.Separator)) {
			key, value, ok := strings.Cut(folder, "=")
			if !ok || key == "" {
				continue
			}
			if key, value = unescape(key), unescape(value); !slices.Contains(keys, key) {
				keys = append(keys, key)
			}
			if value != "__HIVE_DEFAULT_PARTITION__" && value != "NULL" {
				f.keys[strings.ToLower(key)], values[key] = value, append(values[key], value)
			}
		}
	}
	for _, key := range keys {
		if s.columnNamed(key) == nil {
			s.addColumn(arrow.Field{Name: key, Type: csv.Infer(values[key]), Nullable: true})
		}
	}
}

func unescape(s string) string {
	if plain, err := url.PathUnescape(s); err == nil {
		return plain
	}
	return s
}
