package domain

import "testing"

func TestMakingALicensePerpetual(t *testing.T) {
	end := start.AddDate(0, 0, 30)
	perpetual := func(termDays int) question {
		return func(s *State) answer {
			l := licenseIn(s, 1)
			terms := l.Terms
			terms.TermDays = termDays
			return answerOf(l.Change(l.MadePerpetual(terms), l.Notes, Remark{}, s.Catalog.Product(1), nil))
		}
	}
	changed := func(from, to Terms) answer { return emits(onLicense(1, &LicenseChanged{Old: from, New: to})) }
	month, running := Terms{TermDays: 30}, Terms{TermDays: 30, ExpiresAt: end}
	started := []Event{givenLicense(1, month), onLicense(1, &LicenseStarted{end})}
	runScenarios(t, map[string]scenario{
		"the expiry goes":                        {[]Event{givenLicense(1, Terms{ExpiresAt: end})}, perpetual(0), changed(Terms{ExpiresAt: end}, Terms{})},
		"so does a term that has not started":    {[]Event{givenLicense(1, month)}, perpetual(30), changed(month, Terms{})},
		"a term that has started can do no harm": {started, perpetual(30), changed(running, month)},
		"another in its place goes":              {started, perpetual(365), changed(running, Terms{})},
		"it is perpetual already":                {[]Event{givenLicense(1, Terms{})}, perpetual(0), answer{}},
	})
}
