package wire

import (
	"net/http"
	"time"
)

// dateLayouts take a day of one or two digits.
var dateLayouts = []string{"Mon, 2 Jan 2006 15:04:05 GMT", "Mon, 2 Jan 2006 15:04:05 UTC", "Mon, 2 Jan 2006 15:04:05 -0700"}

// CheckDate refuses a signed Date header that is missing, unreadable, or further than skew from this machine's clock.
func CheckDate(header string, skew time.Duration) error {
	if header == "" {
		return Errorf(http.StatusUnauthorized, "Missing Date header.")
	}
	var date time.Time
	var err error
	for _, layout := range dateLayouts {
		if date, err = time.Parse(layout, header); err == nil {
			break
		}
	}
	if err != nil {
		date, err = http.ParseTime(header)
	}
	if err != nil {
		return Errorf(http.StatusUnauthorized, "The Date header must look like %s.", time.Now().UTC().Format(http.TimeFormat))
	}
	if time.Since(date).Abs() > skew {
		return Errorf(http.StatusUnauthorized, "The Date header is outside the allowed clock skew of %s. Check this machine's clock.", skew)
	}
	return nil
}
