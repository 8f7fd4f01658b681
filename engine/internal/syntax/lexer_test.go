package syntax

import (
	"slices"
	"testing"
)

func TestSplit(t *testing.T) {
	for _, c := range []struct {
		text string
		want []string // the statements, then the rest
	}{
		{"", []string{""}},
		{"a; b ;;c", []string{"a", "b", "c"}},
		{"a; -- b;\n /* c; /* d; */ ; */ ", []string{"a", ""}},
		{`a ';''' "x;""" ; b`, []string{`a ';''' "x;"""`, "b"}},
		{`'\'; E'\';'; b`, []string{`'\'`, `E'\';'`, "b"}},
		{"E'a'\n'\\';'; b", []string{"E'a'\n'\\';'", "b"}},
		{"$$;$$ $a$;$$;$a$ $1; a$b$; c", []string{"$$;$$ $a$;$$;$a$ $1", "a$b$", "c"}},
		{"a +-- ;\n1; 'open;", []string{"a +-- ;\n1", "'open;"}},
		{"a; /* open;", []string{"a", "/* open;"}},
	} {
		statements, rest := Split(c.text)
		if got := append(statements, rest); !slices.Equal(got, c.want) {
			t.Errorf("Split(%q) = %q, want %q", c.text, got, c.want)
		}
	}
}

func TestLiterals(t *testing.T) {
	for text, want := range map[string]string{
		`'a''b\n'`:                        `a'b\n`,
		"'a' -- c\n 'b'":                  "ab",
		`E'\n\x41\101\xg\q\''''`:          "\nAAxgq''",
		`e'\u00e9\U0001F600\ud83d\ude00'`: "é😀😀",
		"E'a'\n'\\t'":                     "a\t",
		`$$a'b$$`:                         "a'b",
		`$x$ $$ $x$`:                      " $$ ",
		`U&'\0041\+000042\\'`:             `AB\`,
		`u&'!0041\' UESCAPE '!'`:          `A\`,
		"- -1_0.5e-3":                     "1_0.5e-3",
		"-(0xFF)":                         "-0xFF",
		".5":                              ".5",
	} {
		if got := firstItem(t, text).(*Literal).Text; got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func TestInt(t *testing.T) {
	for text, want := range map[string]int{"010": 10, "0o10": 8, "-0x1_0": -16, "0b11": 3, "1_000": 1000, "2147483647": 1<<31 - 1} {
		if got, ok := firstItem(t, text).(*Literal).Int(); !ok || got != want {
			t.Errorf("%s: got %d, %v", text, got, ok)
		}
	}
	for _, text := range []string{"2147483648", "1.0", "1e1", "'1'"} {
		if _, ok := firstItem(t, text).(*Literal).Int(); ok {
			t.Errorf("%s is taken for a small whole number", text)
		}
	}
}
