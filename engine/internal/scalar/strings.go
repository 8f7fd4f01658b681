package scalar

import (
	"crypto/md5"
	"crypto/sha256"
	"encoding/hex"
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/trefoil-engine/trefoil/engine/internal/fault"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// maxText bounds the result of a function that can make a text far longer than its arguments.
const maxText = 1 << 30

func checkLength(bytes, times int64) {
	if times > 0 && bytes > maxText/times {
		fault.Failf("a text cannot be longer than %d bytes", maxText)
	}
}

func characters(s string) int64 { return int64(utf8.RuneCountInString(s)) }
func byteLength(s string) int64 { return int64(len(s)) }

// offsetOf returns where s's character n starts, counting from 0, or the end of s.
func offsetOf(s string, n int64) int {
	i := 0
	for ; n > 0 && i < len(s); n-- {
		i = nextCharacter(s, i)
	}
	return i
}

// substring counts from 1, or from the end if start is negative. A negative length reaches backwards.
func substring(s string, start, length int64) string {
	const far = 1 << 60 // beyond any text, and safe to add
	start, length = max(min(start, far), -far), max(min(length, far), -far)
	from := start - 1
	if start < 0 {
		from = characters(s) + start
	}
	from, to := max(min(from, from+length), 0), max(from, from+length)
	s = s[offsetOf(s, from):]
	return s[:offsetOf(s, to-from)]
}

func substringFrom(s string, start int64) string { return substring(s, start, math.MaxInt64) }

func left(s string, n int64) string {
	if n < 0 {
		n += characters(s)
	}
	return s[:offsetOf(s, n)]
}

func right(s string, n int64) string {
	if n < 0 {
		return s[offsetOf(s, -max(n, -math.MaxInt64)):]
	}
	return s[offsetOf(s, characters(s)-n):]
}

func overlay(s, with string, start, length int64) string {
	return substring(s, 1, subInts(start, 1)) + with + substringFrom(s, addInts(start, length))
}

func indexOf(s, part string) int64 {
	at := strings.Index(s, part)
	if at < 0 {
		return 0
	}
	return characters(s[:at]) + 1
}

// trimming binds a function that removes spaces, or the given characters, from the ends of a text.
func trimming(spaces func(string, func(rune) bool) string, given func(s, cutset string) string) binder {
	isSpace := func(r rune) bool { return r == ' ' || r >= utf8.RuneSelf && unicode.Is(unicode.Zs, r) }
	return overloads(pure(func(s string) string { return spaces(s, isSpace) }, varchar, varchar), pure(given, varchar, varchar, varchar))
}

// pad returns s cut to n characters, and the padding that brings it up to n.
func pad(s string, n int64, fill string) (text, padding string) {
	missing := max(n, 0) - characters(s)
	if missing <= 0 {
		return s[:offsetOf(s, n)], ""
	}
	if fill == "" {
		fault.Failf("cannot pad with an empty text")
	}
	return s, repeat(fill, missing/characters(fill)) + left(fill, missing%characters(fill))
}

func padLeft(s string, n int64, fill string) string {
	s, padding := pad(s, n, fill)
	return padding + s
}

func padRight(s string, n int64, fill string) string {
	s, padding := pad(s, n, fill)
	return s + padding
}

func repeat(s string, n int64) string {
	checkLength(byteLength(s), n)
	return strings.Repeat(s, int(max(n, 0)))
}

func replace(s, old, with string) string {
	if old == "" {
		return s
	}
	if len(with) > len(old) && byteLength(s)*byteLength(with) > maxText {
		checkLength(byteLength(with), int64(strings.Count(s, old)))
	}
	return strings.ReplaceAll(s, old, with)
}

// reverse keeps each combining mark behind its letter.
func reverse(s string) string {
	var out strings.Builder
	out.Grow(len(s))
	for start, end := len(s), len(s); start > 0; {
		r, size := utf8.DecodeLastRuneInString(s[:start])
		start -= size
		if start == 0 || r < utf8.RuneSelf || !unicode.IsMark(r) {
			out.WriteString(s[start:end])
			end = start
		}
	}
	return out.String()
}

func splitPart(s, separator string, n int64) string {
	if n < 0 && separator == "" {
		n += characters(s) + 1
	} else if n < 0 {
		n += int64(strings.Count(s, separator)) + 2
	}
	if n <= 0 {
		return ""
	}
	if separator == "" {
		return substring(s, n, 1)
	}
	for ; n > 1 && s != ""; n-- {
		_, s, _ = strings.Cut(s, separator)
	}
	s, _, _ = strings.Cut(s, separator)
	return s
}

func translate(s, from, to string) string {
	return strings.Map(func(r rune) rune {
		at := strings.IndexRune(from, r)
		if at < 0 {
			return r
		}
		return rune(firstCharacter(to[offsetOf(to, characters(from[:at])):]))
	}, s)
}

// firstCharacter returns -1 for the empty text.
func firstCharacter(s string) int64 {
	for _, r := range s {
		return int64(r)
	}
	return -1
}

func character(code int64) string {
	if !utf8.ValidRune(rune(code)) {
		fault.Failf("%d is not a Unicode code point", code)
	}
	return string(rune(code))
}

func hexOfText(s string) string { return strings.ToUpper(hex.EncodeToString([]byte(s))) }

func md5Of(s string) string {
	digest := md5.Sum([]byte(s))
	return hex.EncodeToString(digest[:])
}

func sha256Of(s string) string {
	digest := sha256.Sum256([]byte(s))
	return hex.EncodeToString(digest[:])
}

func decode(s string) string {
	if !utf8.ValidString(s) {
		fault.Failf("the BLOB '%s' is not UTF-8", formatBlob(s))
	}
	return s
}

// textOrBlob binds a function of the bytes of either.
func textOrBlob(impl any, result types.Type) binder {
	return overloads(pure(impl, result, varchar), pure(impl, result, blob))
}

// join concatenates values as texts, or blobs as a blob. It pairs them up so that many stay shallow.
func join(args ...*logical.Expr) *logical.Expr {
	t := varchar
	if all(args, func(e *logical.Expr) bool { return e.Type == blob }) {
		t = blob
	}
	if len(args) == 1 {
		return cast(args[0], t)
	}
	return call("||", t, func(a, b string) string { return a + b }, cast(join(args[:len(args)/2]...), t), cast(join(args[len(args)/2:]...), t))
}

// concat is join with NULLs left out.
func concat(args ...*logical.Expr) *logical.Expr {
	parts := castAll(args, varchar)
	for i, part := range parts {
		parts[i] = coalesce(part, Text(""))
	}
	return join(parts...)
}

// concatWithSeparator puts the separator before each value that is not NULL, and removes the first.
func concatWithSeparator(args ...*logical.Expr) *logical.Expr {
	separator, parts := cast(args[0], varchar), castAll(args[1:], varchar)
	for i, part := range parts {
		parts[i] = join(separator, part)
	}
	return call("trim_prefix", varchar, strings.TrimPrefix, concat(parts...), separator)
}
