package domain

import (
	"cmp"
	"fmt"
	"reflect"
)

// encodedPayload is a payload's JSON as the log stores it. A part is nil if
// the event has none, if the reader did not ask for it, or if it has been erased.
type encodedPayload struct {
	data, personal, secret []byte
}

// upcast rewrites one version of a payload as the next. It must not change the bytes that it is given.
type upcast func(encodedPayload) (encodedPayload, error)

func (d *definition) version() int { return SchemaVersion + len(d.upcasts) }

// Version is the version in which this build writes the event's type.
func (e Event) Version() int { return definitionsByType[reflect.TypeOf(e.Data)].version() }

// NewPayload returns an empty payload of a type, in its present version. To read
// a stored event use [DecodePayload], which also understands the older versions.
func NewPayload(name EventType, version int) (Payload, error) {
	d, ok := definitionsByName[name]
	if !ok || version < SchemaVersion || version > d.version() {
		return nil, fmt.Errorf("event type %q version %d is unknown to this build; upgrade seatledger", name, version)
	}
	return reflect.New(d.payload).Interface().(Payload), nil
}

// DecodePayload reads a stored event's data and parts with a JSON decoder such as
// json.Unmarshal, after upcasting them to the type's present version. A part may be nil.
func DecodePayload(name EventType, version int, data, personal, secret []byte, unmarshal func([]byte, any) error) (Payload, error) {
	payload, err := NewPayload(name, version)
	if err != nil {
		return nil, err
	}
	stored := encodedPayload{data, personal, secret}
	for i, next := range definitionsByName[name].upcasts[version-SchemaVersion:] {
		if stored, err = next(stored); err != nil {
			return nil, fmt.Errorf("upcast %s from version %d: %w", name, version+i, err)
		}
	}
	if err := unmarshal(stored.data, payload); err != nil {
		return nil, err
	}
	if stored.personal == nil && stored.secret == nil {
		return payload, nil
	}
	decodePart := func(text []byte, part any) error {
		if text == nil {
			return nil
		}
		return unmarshal(text, part)
	}
	personalPart, secretPart := Parts(payload)
	return payload, cmp.Or(decodePart(stored.personal, personalPart), decodePart(stored.secret, secretPart))
}
