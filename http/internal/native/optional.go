package native

import (
	"encoding/json"
	"reflect"
	"strings"
	"time"

	"github.com/seatledger/seatledger/domain"
)

// A null in a request is the same as leaving the field out, so what can be
// taken away has a word for that: "none" for a limit, "never" for a date.

// limitField is a number, or "none".
type limitField[N int | int64] struct {
	given bool
	limit *N
}

func (f *limitField[N]) UnmarshalJSON(data []byte) error {
	f.given = string(data) != "null"
	if string(data) == `"none"` {
		return nil
	}
	if err := json.Unmarshal(data, &f.limit); err != nil {
		return &json.UnmarshalTypeError{Type: reflect.TypeFor[N]()}
	}
	return nil
}

func (f limitField[N]) set(target **N) {
	if f.given {
		*target = f.limit
	}
}

// parseEnd reads a date, a time or "never", which is the zero time.
func parseEnd(field, text string) (time.Time, error) {
	if strings.EqualFold(text, "never") {
		return time.Time{}, nil
	}
	return domain.ParseExpiry(field, text)
}

// unlessNone reads the name of a plan or a subscription. "none" names none, as the empty text does.
func unlessNone(name string) string {
	if name = strings.TrimSpace(name); strings.EqualFold(name, "none") {
		return ""
	}
	return name
}
