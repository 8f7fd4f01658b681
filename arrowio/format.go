// Package arrowio turns files and streams into Arrow arrays, and streams of records back into files.
//
// A Source is one table: a Parquet, Arrow IPC or CSV file, or several that a glob or folder names. Its rows are cut into parts,
// which are the row groups, batches or files that they came in, and large parts into chunks. Open learns the schema and their sizes.
// A ChunkReader then reads one column at chosen rows of one chunk, so a query that joins R(x,a), S(x,b) and T(x,c) on x reads a, b
// and c only where x matched. ReadColumn loads a whole column.
//
// Damaged or ambiguous input is an error that names the file and the cause. Input files are never written.
package arrowio

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// A Format is a way to store or show a table.
type Format int

// The formats. Parquet, Arrow, CSV and TSV can be read as well as written.
const (
	FormatTable   Format = iota // aligned columns for a terminal; in Options, "detect the format"
	FormatCSV                   // comma-separated, with a header
	FormatTSV                   // tab-separated, with a header
	FormatJSON                  // one line: {"columns":[...],"rows":[[...],...]}
	FormatJSONL                 // an object for each row
	FormatArrow                 // Arrow IPC
	FormatParquet               // Apache Parquet
)

var formatNames = []string{"table", "csv", "tsv", "json", "jsonl", "arrow", "parquet"}

var extensions = map[string]Format{
	".txt": FormatTable, ".csv": FormatCSV, ".tsv": FormatTSV, ".tab": FormatTSV,
	".json": FormatJSON, ".jsonl": FormatJSONL, ".ndjson": FormatJSONL,
	".arrow": FormatArrow, ".arrows": FormatArrow, ".feather": FormatArrow, ".ipc": FormatArrow,
	".parquet": FormatParquet, ".parq": FormatParquet, ".pq": FormatParquet,
}

// String returns the name that ParseFormat takes.
func (f Format) String() string {
	if f < 0 || int(f) >= len(formatNames) {
		return fmt.Sprintf("Format(%d)", int(f))
	}
	return formatNames[f]
}

func (f Format) delimited() bool { return f == FormatCSV || f == FormatTSV }
func (f Format) readable() bool  { return f.delimited() || f == FormatArrow || f == FormatParquet }

// ParseFormat returns the format with the given name, in any letter case.
func ParseFormat(name string) (Format, error) {
	if i := slices.Index(formatNames, strings.ToLower(name)); i >= 0 {
		return Format(i), nil
	}
	return 0, fmt.Errorf("unknown format %q: use one of %s", name, strings.Join(formatNames, ", "))
}

// FormatOf returns the format that a file's extension stands for. A text format may have .gz after it.
func FormatOf(path string) (Format, error) {
	if _, format, known := splitExtension(path); known {
		return format, nil
	}
	return 0, fmt.Errorf("cannot tell the format of %q from its extension: use .parquet, .arrow, .csv, .tsv, .json, .jsonl or .txt", path)
}

func gzipped(path string) bool { return strings.EqualFold(filepath.Ext(path), ".gz") }

func splitExtension(path string) (stem string, format Format, known bool) {
	stem = path
	if gzipped(path) {
		stem = path[:len(path)-len(".gz")]
	}
	extension := filepath.Ext(stem)
	format, known = extensions[strings.ToLower(extension)]
	if gzipped(path) && (format == FormatArrow || format == FormatParquet) {
		known = false
	}
	return strings.TrimSuffix(stem, extension), format, known
}
