package reduce

import (
	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/cost"
	"github.com/trefoil-engine/trefoil/engine/internal/filter"
	"github.com/trefoil-engine/trefoil/engine/internal/index"
	"github.com/trefoil-engine/trefoil/engine/internal/kernel"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/types"
)

// encode gives a variable its keys, when its first member publishes. Every value that can join is among
// that member's, so only they need codes. Integers in a narrow range are their own. Other values get
// theirs from a kept domain if there is one, and else from the rows that the member has left.
func (r *Reducer) encode(first *member) {
	v := first.variable
	v.encoding = ownEncoding(first)
	if v.encoding == nil {
		v.encoding = r.internedEncoding(first)
	}
	for _, m := range v.members {
		m.key.Encode(v.encoding)
	}
}

// ownEncoding returns the encoding in which values are their own keys, if a bitmap of their range is
// small, or at least small beside the table.
func ownEncoding(m *member) *filter.Encoding {
	if m.variable.Kind != types.KindInt || m.variable.NullJoins {
		return nil
	}
	lo, hi := m.key.Range()
	if lo < 0 || hi > int64(min(max(cost.SmallDomain, cost.KeysPerRow*m.atom.before), kernel.MaxKey)) {
		return nil
	}
	return &filter.Encoding{Size: int(max(hi, -1)) + 1}
}

func (r *Reducer) internedEncoding(first *member) *filter.Encoding {
	v := first.variable
	if shared := sharedEntries(v); shared != nil {
		codes := index.EntryCodes(shared)
		return &filter.Encoding{Size: codes.Size, Codes: codes}
	}
	anchor := r.anchorFor(v)
	if codes := r.keptCodes(v, anchor); codes != nil {
		return &filter.Encoding{Size: codes.Size, Codes: codes, Anchor: anchor, Kept: true}
	}
	codes := first.key.Intern(v.NullJoins)
	if anchor != nil {
		r.env.Wishes.Add(index.Domain{Anchor: anchor}, cost.Intern*float64(first.atom.input.Len()))
	}
	return &filter.Encoding{Size: codes.Size, Codes: codes, Anchor: anchor}
}

// sharedEntries returns a column of text whose entries all of a variable's members point into, or nil. That
// is how a grouping's result joins its input, or another of the same. Stored columns alone are better
// served by a domain, whose indexes can be kept.
func sharedEntries(v *variable) (shared *column.Column) {
	if v.NullJoins || all(v.members, func(m *member) bool { return m.key.Source().Stored() }) {
		return nil
	}
	for _, m := range v.members {
		values := m.key.DistinctText()
		if values == nil || shared != nil && !column.SameEntries(shared, values) {
			return nil
		}
		shared = values
	}
	return shared
}

// anchorFor returns the column whose domain should code a variable in every query, or nil. It must have
// every value that can join.
func (r *Reducer) anchorFor(v *variable) *storage.Column {
	var columns []*storage.Column
	for _, m := range v.members {
		if m.narrows() && m.key.Source().Stored() {
			columns = append(columns, m.key.Source())
		}
	}
	if columns == nil || v.NullJoins || r.env.View.NoIndexes {
		return nil
	}
	return index.BestAnchor(r.env.View, columns)
}

// keptCodes returns an anchor's domain, if it is kept and can give every member its keys.
func (r *Reducer) keptCodes(v *variable, anchor *storage.Column) *index.Codes {
	view := r.env.View
	if anchor == nil || !view.Has(index.Domain{Anchor: anchor}) {
		return nil
	}
	codes := index.Domain{Anchor: anchor}.Get(view)
	hasKeys := func(m *member) bool {
		return m.key.Source().Stored() && view.Has(index.Keys{Column: m.key.Source(), Anchor: anchor})
	}
	if !codes.CanEncode() && !all(v.members, hasKeys) {
		return nil
	}
	return codes
}
