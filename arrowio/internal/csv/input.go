package csv

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// An input is a file's text as UTF-8, with no byte-order mark.
type input struct {
	io.Reader
	file    *os.File
	marked  bool // it had a byte-order mark
	decoded bool // from another encoding, so U+FFFD stands for bytes that were not valid in it
}

var marks = []struct {
	bytes    string
	encoding encoding.Encoding
}{
	{"\xef\xbb\xbf", unicode.UTF8},
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

var notText = map[string]string{
	"PK\x03\x04":       "a ZIP archive or an Excel workbook",
	"\xd0\xcf\x11\xe0": "an Excel workbook",
	"\x28\xb5\x2f\xfd": "compressed with Zstandard",
	"\xfd7zX":          "compressed with xz",
}

func openInput(path, encodingName string) (*input, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	in := &input{file: file}
	if err := in.decode(encodingName); err != nil {
		file.Close()
		return nil, err
	}
	return in, nil
}

func (in *input) decode(encodingName string) error {
	r := bufio.NewReader(in.file)
	if head, _ := r.Peek(2); string(head) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(r)
		if err != nil {
			return fmt.Errorf("damaged gzip data: %w", err)
		}
		r = bufio.NewReader(unzipped)
	}
	head, err := r.Peek(256)
	if err != nil && !errors.Is(err, io.EOF) {
		return fmt.Errorf("the file is damaged or cut short: %w", err)
	}
	if what, known := notText[string(head[:min(len(head), 4)])]; known {
		return fmt.Errorf("the file is %s, not CSV: unpack it or save it as CSV", what)
	}
	charset, err := chooseEncoding(encodingName, head)
	for _, mark := range marks {
		if !in.marked && bytes.HasPrefix(head, []byte(mark.bytes)) {
			charset, in.marked = mark.encoding, true
			_, _ = r.Discard(len(mark.bytes)) // they have been peeked at
		}
	}
	if in.Reader = r; err == nil && charset != unicode.UTF8 {
		in.Reader, in.decoded = charset.NewDecoder().Reader(r), true
	}
	return err
}

func chooseEncoding(name string, head []byte) (encoding.Encoding, error) {
	if name == "" {
		return guessEncoding(head), nil
	}
	for _, spelling := range []string{name, strings.ReplaceAll(name, "-", "")} {
		if charset, err := htmlindex.Get(spelling); err == nil && charset != encoding.Replacement {
			return charset, nil
		}
		if charset, err := ianaindex.IANA.Encoding(spelling); err == nil && charset != nil {
			return charset, nil
		}
	}
	return nil, fmt.Errorf("unknown encoding %q: use a name such as utf-8, utf-16le, windows-1252 or shift_jis", name)
}

// guessEncoding tells UTF-16 by the zero half of its ASCII characters. Code pages cannot be told apart, so they are never guessed.
func guessEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch enough := len(head) / 8; {
	case zeros[1] > enough && zeros[0] <= zeros[1]/8:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > enough && zeros[1] <= zeros[0]/8:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return unicode.UTF8
}
