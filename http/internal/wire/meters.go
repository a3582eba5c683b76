package wire

import (
	"time"

	"github.com/seatledger/seatledger/domain"
)

// Meter is where a meter stands, as both native APIs show it.
type Meter struct {
	Limit       int64         `json:"limit"`
	Period      domain.Period `json:"period"`
	Overage     int64         `json:"overage"`
	Used        int64         `json:"used"`
	OverageUsed int64         `json:"overage_used"`
	Remaining   int64         `json:"remaining"`
	ResetsAt    *time.Time    `json:"resets_at"`
}

// Meters reads all of a license's meters.
func Meters(v *domain.View) map[string]Meter {
	meters := make(map[string]Meter, len(v.License.Meters))
	for name := range v.License.Meters {
		r, _ := v.License.Read(name, v.At)
		meters[name] = Meter{r.Limit, r.Period, r.Overage, r.Used, r.Over(), r.Remaining(), OrNull(r.ResetsAt)}
	}
	return meters
}
