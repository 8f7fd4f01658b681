// Package output runs a statement and writes its result where, and in the format that, the flags say.
package output

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/spf13/pflag"

	"github.com/trefoil-engine/trefoil/arrowio"
	"github.com/trefoil-engine/trefoil/cmd/engine/internal/session"
	"github.com/trefoil-engine/trefoil/engine"
)

const (
	textFormats = "table|csv|tsv|json|jsonl"
	allFormats  = textFormats + "|arrow|parquet"
)

// Printer writes results. Register its flags, parse them, and call Open.
type Printer struct {
	Path string // of --output; "" is standard output

	stats      bool
	formatName string
	allowed    string
	format     arrowio.Format
	stdout     held
	stderr     io.Writer
	told       bool // the last result failed, and its JSON line says so
}

// RegisterFormat adds --format, for the formats that are text.
func (p *Printer) RegisterFormat(flags *pflag.FlagSet) {
	p.allowed = textFormats
	flags.StringVar(&p.formatName, "format", "table", "`format` of results: "+textFormats)
}

// RegisterText adds --stats to RegisterFormat.
func (p *Printer) RegisterText(flags *pflag.FlagSet) {
	p.RegisterFormat(flags)
	p.registerStats(flags)
}

// RegisterAll adds --format for every format, --output and --stats.
func (p *Printer) RegisterAll(flags *pflag.FlagSet) {
	p.allowed = allFormats
	flags.StringVar(&p.formatName, "format", "", "`format` of results: "+allFormats+" (default: by the extension of --output, else table)")
	flags.StringVarP(&p.Path, "output", "o", "", "write the result to this `file`, which appears only once it is whole")
	p.registerStats(flags)
}

func (p *Printer) registerStats(flags *pflag.FlagSet) {
	flags.BoolVar(&p.stats, "stats", false, "show each phase's time, the backend, the plan hash and cache hit or miss")
}

// Open checks the flags. Its errors are bad usage.
func (p *Printer) Open(stdout, stderr io.Writer) (err error) {
	p.stdout.w, p.stderr = stdout, stderr
	if p.Path == "-" {
		p.Path = ""
	}
	allowed := strings.Split(p.allowed, "|")
	switch name := strings.ToLower(p.formatName); {
	case slices.Contains(allowed, name):
		p.format, err = arrowio.ParseFormat(name)
	case name != "":
		return session.Usagef("--format takes %s, not %q", strings.Join(allowed, ", "), p.formatName)
	case p.Path == "":
		p.format = arrowio.FormatTable
	default:
		p.format, err = arrowio.FormatOf(p.Path)
		if err != nil {
			return session.Usagef("the extension of --output %s names no format; add --format", p.Path)
		}
	}
	if p.isBinary() && p.Path == "" && session.IsTerminal(stdout) {
		return session.Usagef("--format %s is binary; pipe it, or give --output", p.formatName)
	}
	return err
}

func (p *Printer) isBinary() bool {
	return p.format == arrowio.FormatArrow || p.format == arrowio.FormatParquet
}

// HoldsOneResult reports whether a second result would replace or spoil the first.
func (p *Printer) HoldsOneResult() bool {
	return p.Path != "" || p.isBinary()
}

// Answer runs a statement and writes its result.
func (p *Printer) Answer(ctx context.Context, e *engine.Engine, sql string, args ...any) error {
	return p.run(ctx, e, sql, args, p.write)
}

// Discard runs a statement and drops its result.
func (p *Printer) Discard(ctx context.Context, e *engine.Engine, sql string, args ...any) error {
	return p.run(ctx, e, sql, args, drain)
}

func (p *Printer) run(ctx context.Context, e *engine.Engine, sql string, args []any, consume func(array.RecordReader) error) error {
	result, err := e.Query(ctx, sql, args...)
	if err != nil {
		return Cause(ctx, err)
	}
	defer result.Release()
	if err := consume(result); err != nil {
		return Cause(ctx, err)
	}
	if p.stats && result.Schema().NumFields() > 0 {
		writeStats(p.stderr, result.Stats())
	}
	return nil
}

// Cause replaces the error of a cancelled statement by the reason why it was cancelled.
func Cause(ctx context.Context, err error) error {
	if ctx.Err() != nil && errors.Is(err, ctx.Err()) {
		return context.Cause(ctx)
	}
	return err
}

func drain(r array.RecordReader) error {
	for {
		if !r.Next() {
			return r.Err()
		}
	}
}

func (p *Printer) write(r array.RecordReader) error {
	switch noColumns := r.Schema().NumFields() == 0; {
	case noColumns && p.HoldsOneResult():
		return errors.New("the last statement has no result to write")
	case noColumns && p.format != arrowio.FormatJSON:
		return drain(r)
	case p.Path != "":
		return arrowio.WriteFile(p.Path, r, p.format)
	}
	if err := arrowio.Write(&p.stdout, r, p.format); err != nil {
		p.told = p.stdout.streaming && p.format == arrowio.FormatJSON
		p.stdout.abandon(!p.isBinary())
		return err
	}
	return p.stdout.finish()
}

// Fail reports a statement's error: as that statement's line with --format json, and otherwise
// on standard error. It returns an error only if standard output cannot be written.
func (p *Printer) Fail(failure error) error {
	if p.format != arrowio.FormatJSON {
		fmt.Fprint(p.stderr, session.Report(failure))
		return nil
	}
	if p.told {
		p.told = false
		return nil
	}
	encoder := json.NewEncoder(p.stdout.w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(map[string]string{"error": failure.Error()})
}

// Text is a field of strings, for Rows.
func Text(name string) arrow.Field {
	return arrow.Field{Name: name, Type: arrow.BinaryTypes.String}
}

// Rows writes a result that the command has made itself. Values are given as text.
func (p *Printer) Rows(fields []arrow.Field, rows [][]string) error {
	builder := array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema(fields, nil))
	defer builder.Release()
	for _, row := range rows {
		for i, value := range row {
			// AppendValueFromString would take the text "(null)" for NULL.
			if text, ok := builder.Field(i).(*array.StringBuilder); ok {
				text.Append(value)
			} else if err := builder.Field(i).AppendValueFromString(value); err != nil {
				return err
			}
		}
	}
	record := builder.NewRecord()
	defer record.Release()
	reader, err := array.NewRecordReader(record.Schema(), []arrow.Record{record})
	if err != nil {
		return err
	}
	defer reader.Release()
	return p.write(reader)
}
