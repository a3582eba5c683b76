package domain

import (
	"strings"
	"time"
)

// Day is the length of a day in a term. Terms count in UTC, where all are equal.
const Day = 24 * time.Hour

// MaxDays bounds any term given in days.
const MaxDays = 36500

var timeLayouts = []string{
	time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07", "2006-01-02T15:04:05",
	"2006-01-02T15:04Z07:00", "2006-01-02T15:04",
}

// lastInstant is the latest time that JSON and .NET can both write.
var lastInstant = time.Date(9999, 12, 31, 23, 59, 59, 999_999_000, time.UTC)

// ParseTime reads an ISO 8601 date or time, with or without zone and fraction.
// One without a zone is in the given zone. dateOnly tells a bare date, which
// is read as the start of that day.
func ParseTime(field, text string, zone *time.Location) (t time.Time, dateOnly bool, err error) {
	text = strings.ToUpper(strings.TrimSpace(text))
	if len(text) > 10 && text[10] == ' ' {
		text = text[:10] + "T" + text[11:]
	}
	t, err = time.ParseInLocation(time.DateOnly, text, zone)
	dateOnly = err == nil
	for _, layout := range timeLayouts {
		if err == nil {
			break
		}
		t, err = time.ParseInLocation(layout, text, zone)
	}
	if t = t.UTC().Truncate(time.Microsecond); err != nil || t.Year() < 1 || t.After(lastInstant) {
		return time.Time{}, false, Invalidf(field, "must be a date such as 2027-03-31 or a time such as 2027-03-31T12:00:00Z")
	}
	return t, dateOnly, nil
}

// ParseExpiry reads the last instant at which something is good. A bare date
// lasts through that day in UTC.
func ParseExpiry(field, text string) (time.Time, error) {
	t, dateOnly, err := ParseTime(field, text, time.UTC)
	switch {
	case err != nil:
		return t, err
	case dateOnly:
		return endOfDay(t), nil
	case t.IsZero():
		// The zero time means "never" here, but a caller who sends year 1 means "long ago".
		return t.Add(time.Microsecond), nil
	}
	return t, nil
}

// ExpiryInDays is the expiry of a license sold for some days: it lasts through the last of them.
func ExpiryInDays(days int, now time.Time) time.Time { return endOfDay(now.AddDate(0, 0, days)) }

// endOfDay is the last instant of t's day in UTC.
func endOfDay(t time.Time) time.Time { return t.UTC().Truncate(Day).Add(Day - time.Microsecond) }

// Month is a UTC calendar month, written "2027-03".
type Month string

// MonthOf is the month that holds t.
func MonthOf(t time.Time) Month { return Month(t.UTC().Format("2006-01")) }

// NextMonth is when the month that holds t ends.
func NextMonth(t time.Time) time.Time {
	year, month, _ := t.UTC().Date()
	return time.Date(year, month+1, 1, 0, 0, 0, 0, time.UTC)
}
