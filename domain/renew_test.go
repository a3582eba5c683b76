package domain

import (
	"testing"
	"time"
)

func TestRenewing(t *testing.T) {
	through := func(date string) time.Time { return mustParse(ParseExpiry("until", date)) }
	expiring := func(date string) []Event { return []Event{givenLicense(1, Terms{ExpiresAt: through(date)})} }
	renew := func(r Renewal) question {
		return func(s *State) answer { return answerOf(licenseIn(s, 1).RenewBy(r, Remark{Reason: "paid"}, start)) }
	}
	renews := func(from string, r Renewal, to string) scenario {
		return scenario{expiring(from), renew(r), emits(onLicense(1, &LicenseRenewed{through(from), through(to), Remark{Reason: "paid"}}))}
	}
	june := expiring("2027-06-15")
	onlyOne := failsWith(Invalid, "", "give only one of days, months and until")
	tooEarly := failsWith(Invalid, "until", "must be later than both now and the present expiry; to shorten the license, set expires_at")
	runScenarios(t, map[string]scenario{
		"by days":                            renews("2027-06-15", Renewal{Days: 20}, "2027-07-05"),
		"by months, into the next year":      renews("2027-06-15T08:30:00Z", Renewal{Months: 8}, "2028-02-15T08:30:00Z"),
		"a last day stays one":               renews("2027-04-30", Renewal{Months: 1}, "2027-05-31"),
		"in a shorter month too":             renews("2027-05-31", Renewal{Months: 1}, "2027-06-30"),
		"a day that February lacks":          renews("2029-01-30", Renewal{Months: 1}, "2029-02-28"),
		"into a leap year's February":        renews("2028-01-31", Renewal{Months: 1}, "2028-02-29"),
		"whose 28th is no last day":          renews("2028-02-28", Renewal{Months: 1}, "2028-03-28"),
		"a year from a leap day":             renews("2028-02-29", Renewal{Months: 12}, "2029-02-28"),
		"a year to a leap day":               renews("2031-02-28", Renewal{Months: 12}, "2032-02-29"),
		"2100 is no leap year":               renews("2099-12-31", Renewal{Months: 2}, "2100-02-28"),
		"an expired license counts from now": renews("2026-01-31", Renewal{Months: 1}, "2027-04-01T12:00:00Z"),
		"until a date":                       renews("2027-06-15", Renewal{Until: through("2028-01-01")}, "2028-01-01"),

		"until the expiry that it has": {june, renew(Renewal{Until: through("2027-06-15")}), answer{}},
		"until before the expiry":      {june, renew(Renewal{Until: through("2027-06-14")}), tooEarly},
		"until a date that has passed": {expiring("2026-01-31"), renew(Renewal{Until: through("2027-02-01")}), tooEarly},
		"by nothing":                   {june, renew(Renewal{}), failsWith(Invalid, "days", "must be between 1 and 36500, unless months or until is given")},
		"by days and months":           {june, renew(Renewal{Days: 1, Months: 1}), onlyOne},
		"by days and until":            {june, renew(Renewal{Days: 1, Until: start}), onlyOne},
		"by months and until":          {june, renew(Renewal{Months: 1, Until: start}), onlyOne},
		"by negative days":             {june, renew(Renewal{Days: -1}), failsWith(Invalid, "days", "must be between 1 and 36500")},
		"by too many months":           {june, renew(Renewal{Months: 1201}), failsWith(Invalid, "months", "must be between 1 and 1200")},
		"past the last year":           {expiring("9999-12-01"), renew(Renewal{Months: 1}), failsWith(Invalid, "months", "would move the expiry past the year 9999")},
		"a perpetual license": {
			[]Event{givenLicense(1, Terms{})}, renew(Renewal{Until: through("2028-01-01")}),
			failsWith(Conflict, "", "the license never expires, so there is nothing to renew; set expires_at to give it an end"),
		},
		"a term that has not started": {
			[]Event{givenLicense(1, Terms{TermDays: 30})}, renew(Renewal{Months: 1}),
			failsWith(Conflict, "", "the term has not started yet; change term_days to lengthen it"),
		},
		"a license that has ended": {
			followedBy(june, onLicense(1, &LicenseRefunded{})), renew(Renewal{Months: 1}),
			failsWith(Conflict, "", "the license is refunded, which is final unless it is reinstated"),
		},
	})
}
