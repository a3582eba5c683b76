package terms

import (
	"cmp"
	"errors"
	"regexp"
	"strconv"

	"github.com/seatledger/seatledger/domain"
)

var meterPattern = regexp.MustCompile(`^([^=]+)=(\d+)(?:/([^+]+))?(?:\+(\d+|unlimited))?$`)

// AddMeter reads NAME=LIMIT/PERIOD[+OVERAGE] into meters. A meter with no period never resets,
// and "none" adds nothing. Names, periods and ranges are the domain's to check.
func AddMeter(meters map[string]domain.Meter, text string) error {
	if text == "none" {
		return nil
	}
	parts := meterPattern.FindStringSubmatch(text)
	if parts == nil {
		return errors.New("it must be NAME=LIMIT/PERIOD[+OVERAGE], such as renders=100/month+20, or none")
	}
	name, limit, period, overage := parts[1], parts[2], parts[3], parts[4]
	if _, twice := meters[name]; twice {
		return errors.New("that meter is given twice")
	}
	meter := domain.Meter{Period: cmp.Or(domain.Period(period), domain.Never), Overage: domain.MaxUnits}
	var badLimit, badOverage error
	meter.Limit, badLimit = strconv.ParseInt(limit, 10, 64)
	if overage != "unlimited" {
		meter.Overage, badOverage = strconv.ParseInt(cmp.Or(overage, "0"), 10, 64)
	}
	if badLimit != nil || badOverage != nil {
		return errors.New("the number is too large")
	}
	meters[name] = meter
	return nil
}
