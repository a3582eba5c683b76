package native

import (
	"cmp"
	"encoding/json"

	"github.com/seatledger/seatledger/domain"
)

type meterFields struct {
	Limit   *int64        `json:"limit"`
	Period  domain.Period `json:"period"`
	Overage overageField  `json:"overage"`
}

// overageField is a number of units, or true for as many as are consumed.
type overageField int64

func (f *overageField) UnmarshalJSON(data []byte) error {
	switch string(data) {
	case "true":
		*f = domain.MaxUnits
	case "false":
	default:
		return json.Unmarshal(data, (*int64)(f))
	}
	return nil
}

func readMeters(given map[string]meterFields) (map[string]domain.Meter, error) {
	meters := make(map[string]domain.Meter, len(given))
	for name, m := range given {
		if m.Limit == nil {
			return nil, domain.Invalidf("meters", "must each have a limit")
		}
		meters[name] = domain.Meter{Limit: *m.Limit, Period: cmp.Or(m.Period, domain.Never), Overage: int64(m.Overage)}
	}
	return meters, nil
}
