package shell

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"
)

func TestPastedControlCharactersAreDisguised(t *testing.T) {
	tab := disguise.Replace("\t")
	for input, want := range map[string]string{
		"a\tb":                                 "a" + tab + "b",
		"\t\tb\t\r":                            tab + tab + "b" + tab + "\r",
		"sel\t":                                "sel\t",
		"sel\t\t":                              "sel\t\t",
		"é\x1b[A\x03\x1b":                      "é\x1b[A\x03\x1b",
		pasteStart + "a\t" + pasteEnd + "\t":   "a" + tab + "\t",
		pasteStart + "é\r\n\r\rb" + pasteEnd:   "é\r\r\rb",
		pasteStart + "\f\x1b[A\x7f" + pasteEnd: disguise.Replace("\f\x1b[A\x7f"),
	} {
		synctest.Test(t, func(t *testing.T) {
			for _, terminal := range []io.Reader{strings.NewReader(input), iotest.OneByteReader(strings.NewReader(input))} {
				var got strings.Builder
				filterPastes(&got, terminal)
				if got.String() != want {
					t.Errorf("%q became %q, want %q", input, got.String(), want)
				}
			}
		})
	}
}

func TestATypedTabStaysAKey(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		terminal, keys := io.Pipe()
		go func() {
			defer keys.Close()
			for _, key := range []string{"a", "\t", "b"} {
				_, _ = io.WriteString(keys, key)
				time.Sleep(2 * burstGap)
			}
		}()
		var got strings.Builder
		filterPastes(&got, terminal)
		if got.String() != "a\tb" {
			t.Errorf("got %q", got.String())
		}
	})
}
