// Package csv will read delimited text.
package csv

import (
	"context"
	"errors"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
)

const NoQuote = -1

type Options struct {
	Delimiter, Quote, Escape, Decimal rune
	Encoding, Null, DateFormat        string
	Skip                              int
	Types                             map[string]arrow.DataType
	HeaderKnown, Header               bool
}
type File struct {
	Fields []arrow.Field
	Rows   int64
}

var errPending = errors.New("reading CSV is not implemented yet")

func Open(context.Context, string, Options) (*File, error) { return nil, errPending }
func (*File) Column(context.Context, int, arrow.DataType) ([]arrow.Array, error) {
	return nil, errPending
}
func NewReader(string, *arrow.Schema, Options) (array.RecordReader, error) { return nil, errPending }
func Infer([]string) arrow.DataType                                        { return arrow.BinaryTypes.LargeString }
func Widen(a, _ arrow.DataType) arrow.DataType                             { return a }
func Parse(string, arrow.DataType) (arrow.Array, error)                    { return nil, errPending }
