package projections

import (
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"

	gojson "github.com/goccy/go-json"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
)

// Encode turns an event into what the log stores.
func Encode(e domain.Event) (eventstore.Draft, error) {
	kind := e.Type()
	d := eventstore.Draft{Routine: kind == domain.HeartbeatType}
	d.Type, d.Version, d.Stream = string(kind), e.Version(), e.Stream.String()
	data, err := json.Marshal(e.Data)
	d.Data = string(data)
	personal, secret := domain.Parts(e.Data)
	if err == nil {
		d.Personal, err = encodePart(personal)
	}
	if err == nil {
		d.Secret, err = encodePart(secret)
	}
	if err != nil {
		return d, fmt.Errorf("encode %s: %w", kind, err)
	}
	if d.Personal != nil || d.Secret != nil {
		d.Owner = e.Owner().String()
	}
	return d, nil
}

func encodePart(part any) ([]byte, error) {
	if part == nil || reflect.ValueOf(part).Elem().IsZero() {
		return nil, nil
	}
	return json.Marshal(part)
}

// decode reverses Encode, and upcasts an old version. An event of an unknown type is an error, never skipped.
func decode(stored *eventstore.Event) (domain.Event, error) {
	stream, badStream := domain.ParseStream(stored.Stream)
	payload, err := domain.DecodePayload(domain.EventType(stored.Type), stored.Version, []byte(stored.Data), stored.Personal, stored.Secret, unmarshal)
	if err = cmp.Or(badStream, err); err != nil {
		return domain.Event{}, fmt.Errorf("event %d: %w", stored.Position, err)
	}
	return domain.Event{Stream: stream, Data: payload}, nil
}

// unmarshal reads JSON that this program wrote, several times faster than
// encoding/json does. What a caller sends is left to the standard decoder.
func unmarshal(data []byte, into any) error { return gojson.Unmarshal(data, into) }
