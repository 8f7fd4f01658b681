package csv

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
)

// FuzzDetect holds the survey to its promise: whatever it accepts parses as the types it chose, to the rows it counted.
func FuzzDetect(f *testing.F) {
	for _, seed := range []string{
		"a,b\n1,x\n2,\"y\"\"\"\n", "Title\n\nn;v\r\n1;1,5\r\n;\r\n2;1.234,5\r\n", "1,\"a \\\"b\\\"\",\n", "\xff\xfea\x00\n\x001\x00",
		"d\tt\n13/01/2024\t2024-01-02T03:04:05.5+01:00\n", "sep=|\nx|y\ntrue|01:02:03\n", "# note\nn, f\n99999999999999999999, 1e5\n",
	} {
		f.Add([]byte(seed))
	}
	path := filepath.Join(f.TempDir(), "t.csv")
	f.Fuzz(func(t *testing.T, data []byte) {
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		file, err := Open(t.Context(), path, Options{})
		if err != nil {
			return
		}
		for i, field := range file.Fields[:min(len(file.Fields), 8)] {
			if field.Type.ID() == arrow.NULL || file.columns[i].err != nil {
				field.Type = arrow.BinaryTypes.LargeString
			}
			chunks, err := file.Column(t.Context(), i, field.Type)
			rows := 0
			for _, chunk := range chunks {
				rows += chunk.Len()
			}
			if err != nil || rows != int(file.Rows) {
				t.Fatalf("column %d: %d of %d rows, error %v", i, rows, file.Rows, err)
			}
		}
	})
}
