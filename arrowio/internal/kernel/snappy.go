package kernel

// A Snappy stream is a series of elements, each a literal or a copy of earlier output. The low two bits of its tag say which.
const (
	tagLiteral = iota
	tagCopy1
	tagCopy2
	tagCopy4
)

// Snappy decodes the elements at the start of src to dst[at:], where dst[:at] is the output so far, until the output reaches
// until. It returns where the output ends and the elements that are left. It may scribble on the rest of dst.
// It fails on an element that is cut short, overflows dst, or copies from before its start.
func Snappy(dst []byte, at, until int, src []byte) (end int, rest []byte, ok bool) {
	for at < until {
		written, read := snappyVectors(dst, at, until, src)
		at, src = written, src[read:]
		if at >= until {
			break
		}
		at, src, ok = snappyElement(dst, at, src)
		if !ok {
			return 0, nil, false
		}
	}
	return at, src, true
}

// SnappyLiteral returns the sizes of the tag and of the bytes of the literal that src begins with, or zeros if it begins otherwise.
func SnappyLiteral(src []byte) (tag, length int) {
	if len(src) == 0 || src[0]&3 != tagLiteral {
		return 0, 0
	}
	length = int(src[0] >> 2)
	if length < 60 {
		return 1, length + 1
	}
	extra := length - 59
	if len(src) <= extra {
		return 0, 0
	}
	return 1 + extra, int(Bits(src[1:], 0, uint(8*extra))) + 1
}

func snappyElement(dst []byte, at int, src []byte) (end int, rest []byte, ok bool) {
	size, length := SnappyLiteral(src)
	if size > 0 {
		if length > len(src)-size || length > len(dst)-at {
			return 0, nil, false
		}
		return at + copy(dst[at:], src[size:size+length]), src[size+length:], true
	}
	var offset int
	switch {
	case len(src) >= 2 && src[0]&3 == tagCopy1:
		size, length, offset = 2, 4+int(src[0]>>2&7), int(src[0]>>5)<<8|int(src[1])
	case len(src) >= 3 && src[0]&3 == tagCopy2:
		size, length, offset = 3, 1+int(src[0]>>2), int(Bits(src[1:], 0, 16))
	case len(src) >= 5 && src[0]&3 == tagCopy4:
		size, length, offset = 5, 1+int(src[0]>>2), int(Bits(src[1:], 0, 32))
	}
	if offset == 0 || offset > at || length > len(dst)-at {
		return 0, nil, false
	}
	// A copy may overlap its own output, which then repeats.
	for from, end := at-offset, at+length; at < end; {
		at += copy(dst[at:end], dst[from:at])
	}
	return at, src[size:], true
}
