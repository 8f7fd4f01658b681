package exec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/trefoil-engine/trefoil/engine/internal/column"
	"github.com/trefoil-engine/trefoil/engine/internal/logical"
	"github.com/trefoil-engine/trefoil/engine/internal/storage"
	"github.com/trefoil-engine/trefoil/engine/internal/window"
)

func (r *Run) window(w *logical.Window) *storage.Table {
	input := r.table(w.Input)
	r.noteWindow(w)
	var data *column.Table
	if w.Top > 0 {
		data = r.topOfPartitions(input, w)
	} else {
		data = r.load(input, logical.NoLimit)
	}
	data.Columns = append(data.Columns, window.Evaluate(r.View.Scope, data, w)...)
	return storage.Intermediate(data)
}

// topOfPartitions reads the keys in full, and the other columns only at the rows that w.Top keeps.
func (r *Run) topOfPartitions(input *storage.Table, w *logical.Window) *column.Table {
	keys := &column.Table{Rows: input.Rows, Columns: make([]*column.Column, len(input.Columns))}
	for _, c := range w.Reads() {
		keys.Columns[*c] = r.View.Column(input.Columns[*c])
	}
	rows := window.Top(r.View.Scope, keys, w)
	top := &column.Table{Rows: len(rows)}
	for _, c := range input.Columns {
		if r.View.Resident(c) {
			top.Columns = append(top.Columns, column.Reorder(r.View.Scope, r.View.Column(c), rows))
		} else {
			top.Columns = append(top.Columns, r.fetch(c, rows))
		}
	}
	return top
}

func (r *Run) noteWindow(w *logical.Window) {
	fields := w.Input.Fields()
	var calls, partition, order []string
	for _, c := range w.Calls {
		calls = append(calls, c.Name)
	}
	for _, c := range w.Partition {
		partition = append(partition, fields[c].Name)
	}
	for _, key := range w.Order {
		name := fields[key.Column].Name
		if key.Descending {
			name += " desc"
		}
		order = append(order, name)
	}
	text := "window " + strings.Join(slices.Compact(calls), ", ")
	if partition != nil {
		text += "; partition by " + strings.Join(partition, ", ")
	}
	if order != nil {
		text += "; order by " + strings.Join(order, ", ")
	}
	if w.Top > 0 {
		text += fmt.Sprintf("; top %d", w.Top)
	}
	r.note(text)
}
