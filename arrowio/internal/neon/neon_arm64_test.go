//go:build !noasm

package neon

import (
	"testing"

	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/memory"
)

func TestArrowCallsWhatIsSetHere(t *testing.T) {
	defer func(before func([]byte, byte)) { memset = before }(memset)
	for name, call := range map[string]func(){
		"SetBitsTo": func() { bitutil.SetBitsTo(make([]byte, 64), 3, 400, true) },
		"a builder": func() { array.NewInt32Builder(memory.DefaultAllocator).AppendNulls(400) },
	} {
		called := false
		memset = func([]byte, byte) { called = true }
		call()
		if !called {
			t.Errorf("%s does not go through memset", name)
		}
	}
}
