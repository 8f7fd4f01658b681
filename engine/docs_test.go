package engine_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// TestDocumentedCodeIsRun holds the Go in the docs to the examples, which run as tests.
func TestDocumentedCodeIsRun(t *testing.T) {
	squeeze := func(code string) string { return strings.Join(strings.Fields(code), " ") }
	examples := squeeze(string(must(os.ReadFile("example_test.go"))(t)))
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(string(must(os.ReadFile("../docs/library.md"))(t)), -1)
	if len(blocks) == 0 {
		t.Fatal("the page has no code")
	}
	for _, block := range blocks {
		if !strings.Contains(examples, squeeze(block[1])) {
			t.Errorf("not in example_test.go:\n%s", block[1])
		}
	}
}
