package parquet

import (
	"context"
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"slices"
	"unicode/utf8"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/trefoil-engine/trefoil/arrowio/internal/work"
)

// An extent counts strings and their bytes.
type extent struct{ entries, bytes int }

// A textRead gathers the strings of a column. Its sources are the pages that spell strings out: dictionaries and pages
// without one. If any page is indexed, each such string becomes an entry of the result's dictionary, and rows hold codes.
type textRead struct {
	*read
	utf8             bool
	sources, indexed []*page
	room             extent
	offsets, data    *memory.Buffer
	codes            *memory.Buffer // nil without a dictionary
}

func (r *read) text(ctx context.Context, t arrow.DataType) (arrow.Array, error) {
	s := &textRead{read: r, utf8: t.ID() == arrow.LARGE_STRING}
	s.plan()
	if len(s.indexed) > 0 {
		s.codes = r.buffers.New(4 * r.rows)
	}
	used, err := s.collect(ctx)
	if err == nil && !s.holds(used) { // the pass only measured
		s.room, r.nulls = used, 0
		if used, err = s.collect(ctx); err == nil && !s.holds(used) {
			err = s.parts[0].blame(errors.New("the file changed while it was being read"))
		}
	}
	if err != nil {
		return nil, err
	}
	if s.codes == nil {
		s.data.ResizeNoShrink(used.bytes)
		s.closeGaps()
		return makeArray(t, r.rows, r.nulls, r.validity, s.offsets, s.data), nil
	}
	return s.encoded(ctx, t, used)
}

// plan sorts the pages, and works out room from their headers.
func (s *textRead) plan() {
	for _, part := range s.parts {
		first := len(s.sources)
		if part.dictionary != nil {
			s.sources = append(s.sources, part.dictionary)
		}
		for _, p := range part.pages {
			if p.indexed() {
				s.indexed = append(s.indexed, p)
			} else {
				s.sources = append(s.sources, p)
			}
		}
		room := part.room(s.sources[first:])
		s.room = extent{s.room.entries + room.entries, s.room.bytes + room.bytes}
	}
	if slices.ContainsFunc(s.sources, func(p *page) bool { return p.encoding == encodingDeltaBytes }) {
		s.room = extent{} // shared prefixes have no bound, so the first pass is spent on measuring
	}
}

// room bounds the strings in a part's sources, as long as its count of NULLs is true. It is over by little more than the levels.
func (p *part) room(sources []*page) (e extent) {
	var rows, lengths int // lengths counts the slots that, unless NULL, have four bytes that are not text
	for _, source := range sources {
		e.entries, e.bytes = e.entries+source.count, e.bytes+source.size
		if source.kind != pageDictionary {
			rows += source.count
		}
		if p.physical == typeBytes && source.encoding != encodingDeltaLength {
			lengths += source.count
		}
	}
	if p.uuid {
		e.bytes = e.bytes / 16 * uuidLength
	}
	// The statistics do not say how the NULLs are shared between these pages and the indexed ones.
	leastNulls, mostNulls := 0, rows
	if p.countsNulls || !p.optional {
		nulls := int(min(max(p.nulls, 0), int64(p.rows)))
		leastNulls, mostNulls = max(nulls-(p.rows-rows), 0), min(nulls, rows)
	}
	return extent{e.entries - leastNulls, max(e.bytes-4*max(lengths-mostNulls, 0), 0)}
}

func (s *textRead) holds(e extent) bool {
	return e.bytes <= s.room.bytes && (s.codes == nil || e.entries <= s.room.entries)
}

// collect decodes the sources in parallel. A page's strings go after those of the page before, whose size is known once it is
// decoded, so each worker passes the running total to the next before it copies. Pages that overflow room are only measured.
func (s *textRead) collect(ctx context.Context) (extent, error) {
	slots := s.rows
	if s.codes != nil {
		if slots = max(s.room.entries, 1); slots > math.MaxInt32 {
			return extent{}, s.parts[0].blame(errors.New("the column has more than 2^31 strings"))
		}
	}
	if s.offsets == nil || s.offsets.Len() < 8*(slots+1) {
		s.offsets = s.buffers.New(8 * (slots + 1))
	}
	s.data = s.buffers.New(s.room.bytes)
	totals := make([]chan extent, len(s.sources)+1)
	for i := range totals {
		totals[i] = make(chan extent, 1)
	}
	totals[0] <- extent{}
	err := work.Each(ctx, s.threads, len(s.sources), func(ctx context.Context, worker, i int) error {
		return s.sources[i].guard(ctx, func() error {
			return s.collectPage(ctx, s.decoders[worker], s.sources[i], totals[i], totals[i+1])
		})
	})
	if err != nil {
		return extent{}, err
	}
	return <-totals[len(s.sources)], nil
}

func (s *textRead) collectPage(ctx context.Context, d *decoder, p *page, before <-chan extent, after chan<- extent) error {
	data, ends, valid, err := s.spell(d, p)
	if err != nil {
		return err
	}
	var at extent
	select {
	case at = <-before:
	case <-ctx.Done():
		return ctx.Err()
	}
	end := extent{at.entries + len(ends), at.bytes + len(data)}
	after <- end
	if !s.holds(end) {
		return nil
	}
	if s.utf8 && !validText(data, ends) {
		return errors.New("its text is not valid UTF-8")
	}
	copy(s.data.Bytes()[at.bytes:], data)
	offsets := arrow.GetData[int64](s.offsets.Bytes())[1:]
	if s.codes == nil {
		if p.kind != pageDictionary {
			s.markNulls(p, len(ends), valid)
			placeEnds(offsets[p.row:][:p.count], ends, int64(at.bytes), valid)
		}
		return nil
	}
	placeEnds(offsets[at.entries:end.entries], ends, int64(at.bytes), nil)
	number := func(codes []byte) error {
		for i, out := 0, arrow.GetData[int32](codes); i < len(out); i++ {
			out[i] = int32(at.entries + i)
		}
		return nil
	}
	if p.kind == pageDictionary {
		p.part.codes = make([]byte, 4*len(ends))
		return number(p.part.codes)
	}
	return s.place(d, p, s.codes.Bytes(), 4, len(ends), valid, number)
}

// spell decodes a source page.
func (s *textRead) spell(d *decoder, p *page) (data []byte, ends []int64, valid []uint64, err error) {
	var src []byte
	n, encoding := p.count, p.encoding
	switch {
	case p.kind != pageDictionary:
		n, src, valid, err = d.loadData(p)
	case s.codes != nil:
		encoding = encodingPlain
		src, err = d.load(p)
	default: // no page uses it
		n = 0
	}
	if err == nil {
		data, ends, err = d.strings(p.part.column, encoding, n, src)
	}
	return data, ends, valid, err
}

// placeEnds writes where each row's string ends. A NULL ends where the row before it does.
func placeEnds(out, ends []int64, base int64, valid []uint64) {
	if valid == nil {
		for i, end := range ends {
			out[i] = base + end
		}
		return
	}
	at, last := 0, base
	for i, w := range valid {
		for ; w != 0; w &= w - 1 {
			for row := 64*i + bits.TrailingZeros64(w); at < row; at++ {
				out[at] = last
			}
			last, ends = base+ends[0], ends[1:]
		}
	}
	for ; at < len(out); at++ {
		out[at] = last
	}
}

// closeGaps makes the rows of skipped row groups empty.
func (s *textRead) closeGaps() {
	offsets, row := arrow.GetData[uint64](s.offsets.Bytes()), 0
	for _, p := range s.parts {
		fill(offsets[row+1:p.row+1], offsets[row])
		row = p.row + p.rows
	}
	fill(offsets[row+1:], offsets[row])
}

// encoded finishes a column that has a dictionary.
func (s *textRead) encoded(ctx context.Context, t arrow.DataType, used extent) (arrow.Array, error) {
	// Merging is serial and hashes every entry, so it pays only when entries are few beside rows.
	if used.entries <= max(4096, s.rows/128) && s.onlyDictionaries(used) {
		used = s.merge(used)
	}
	err := s.decode(ctx, s.indexed, func(d *decoder, p *page, _ int) error {
		n, src, valid, err := d.loadData(p)
		if err != nil {
			return err
		}
		return s.place(d, p, s.codes.Bytes(), 4, n, valid, func(dense []byte) error { return lookUp(dense, p.part.codes, 4, src) })
	})
	if err != nil {
		return nil, err
	}
	s.data.ResizeNoShrink(used.bytes)
	// Code 0, which NULLs and skipped rows hold, always has an entry.
	entries := makeArray(t, max(used.entries, 1), 0, nil, s.offsets, s.data)
	defer entries.Release()
	codes := makeArray(arrow.PrimitiveTypes.Int32, s.rows, s.nulls, s.validity, s.codes)
	defer codes.Release()
	return array.NewDictionaryArray(&arrow.DictionaryType{IndexType: codes.DataType(), ValueType: t}, codes, entries), nil
}

// onlyDictionaries reports whether every entry came from a dictionary page, so that no row holds a code yet.
func (s *textRead) onlyDictionaries(used extent) bool {
	for _, p := range s.parts {
		used.entries -= len(p.codes) / 4
	}
	return used.entries == 0
}

// merge drops repeated entries in place.
func (s *textRead) merge(used extent) (kept extent) {
	offsets, data := arrow.GetData[int64](s.offsets.Bytes()), s.data.Bytes()
	all, start := string(data[:used.bytes]), int64(0)
	seen := map[string]int32{}
	for _, p := range s.parts {
		codes := arrow.GetData[int32](p.codes)
		for i, old := range codes {
			entry := all[start:offsets[old+1]]
			start = offsets[old+1]
			code, known := seen[entry]
			if !known {
				code = int32(kept.entries)
				seen[entry] = code
				kept = extent{kept.entries + 1, kept.bytes + copy(data[kept.bytes:], entry)}
				offsets[kept.entries] = int64(kept.bytes)
			}
			codes[i] = code
		}
	}
	return kept
}

// validText checks all of a page's strings at once: the whole is UTF-8, and no string ends inside a character.
func validText(data []byte, ends []int64) bool {
	if ascii(data) {
		return true
	}
	for _, end := range ends {
		if int(end) < len(data) && !utf8.RuneStart(data[end]) {
			return false
		}
	}
	return utf8.Valid(data)
}

func ascii(data []byte) bool {
	for le := binary.LittleEndian; len(data) >= 32; data = data[32:] {
		if (le.Uint64(data)|le.Uint64(data[8:])|le.Uint64(data[16:])|le.Uint64(data[24:]))&0x8080808080808080 != 0 {
			return false
		}
	}
	for _, b := range data {
		if b >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
