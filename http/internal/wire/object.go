package wire

import (
	"bytes"
	"encoding/json"
)

// Object is a JSON object that keeps its fields in order, for an answer whose fields come from a table.
type Object []Field

// Field is a name and a value in an [Object].
type Field struct {
	Name  string
	Value any
}

// Add appends a field.
func (o *Object) Add(name string, value any) { *o = append(*o, Field{name, value}) }

// AddUnlessZero is Add for a field that a struct would tag omitempty.
func AddUnlessZero[T comparable](o *Object, name string, value T) {
	var zero T
	if value != zero {
		o.Add(name, value)
	}
}

// MarshalJSON writes the names as they are, since they are ours and need no escaping.
func (o Object) MarshalJSON() ([]byte, error) {
	var text bytes.Buffer
	values := json.NewEncoder(&text) // json.Marshal drops the line break that this puts after each value
	text.WriteByte('{')
	for i, f := range o {
		if i > 0 {
			text.WriteByte(',')
		}
		text.WriteString(`"` + f.Name + `":`)
		if err := values.Encode(f.Value); err != nil {
			return nil, err
		}
	}
	text.WriteByte('}')
	return text.Bytes(), nil
}
