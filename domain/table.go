package domain

import "iter"

// Table holds the rows of one kind that a [State] knows, and remembers which
// of them events have changed.
type Table[K comparable, V any] struct {
	rows    map[K]*row[V]
	changed []K
	// onAbsent is set in a partial state. It stops the rule unless the row is known not to exist.
	onAbsent func(K)
}

type row[V any] struct {
	value   V
	changed bool
}

// find returns a row, or nil if there is none.
func (t *Table[K, V]) find(key K) *row[V] {
	r := t.rows[key]
	if r == nil && t.onAbsent != nil {
		t.onAbsent(key)
	}
	return r
}

// Get returns a copy of a row.
func (t *Table[K, V]) Get(key K) (V, bool) {
	if r := t.find(key); r != nil {
		return r.value, true
	}
	var none V
	return none, false
}

// All yields every row, in no order. The rows must not be changed.
func (t *Table[K, V]) All() iter.Seq[*V] {
	return func(yield func(*V) bool) {
		for _, r := range t.rows {
			if !yield(&r.value) {
				return
			}
		}
	}
}

// TakeChanged returns the rows changed since the last call, in the order of
// their first change. The rows must not be changed.
func (t *Table[K, V]) TakeChanged() []*V {
	if len(t.changed) == 0 {
		return nil
	}
	values := make([]*V, len(t.changed))
	for i, key := range t.changed {
		r := t.rows[key]
		values[i], r.changed = &r.value, false
	}
	t.changed = t.changed[:0]
	return values
}

// load adds a stored row, and reports whether it is new to the table.
func (t *Table[K, V]) load(key K, value V) bool {
	if _, known := t.rows[key]; known {
		return false
	}
	if t.rows == nil {
		t.rows = map[K]*row[V]{}
	}
	t.rows[key] = &row[V]{value: value}
	return true
}

// edit returns a row to change in place, or nil if there is none. Slices and
// maps inside it are shared with earlier copies: replace them, never write to them.
func (t *Table[K, V]) edit(j *journal, key K) *V {
	r := t.find(key)
	if r == nil {
		return nil
	}
	if j.open {
		before, changed := *r, len(t.changed)
		j.record(func() { *r, t.changed = before, t.changed[:changed] })
	}
	if !r.changed {
		r.changed, t.changed = true, append(t.changed, key)
	}
	return &r.value
}

// put is edit for a row that may not exist yet.
func (t *Table[K, V]) put(j *journal, key K) *V {
	t.find(key) // a row that was not loaded would be taken for a new one
	return t.overwrite(j, key)
}

// overwrite is put for a caller that sets the whole row, and so need not have loaded it.
func (t *Table[K, V]) overwrite(j *journal, key K) *V {
	var empty V
	if t.load(key, empty) && j.open {
		j.record(func() { delete(t.rows, key) })
	}
	return t.edit(j, key)
}

// journal remembers how to take back what one command has applied.
type journal struct {
	open bool
	undo []func()
}

func (j *journal) record(undo func()) { j.undo = append(j.undo, undo) }
