package domain

import (
	"testing"
	"time"
)

var everyMail = MailSettings{KeyOnPurchase: true, ExpiryReminder: true, LostKey: true, MemberLinks: true}

func givenMail(mail MailSettings, simulated bool) Event {
	settings := DefaultTenantSettings()
	settings.Mail, settings.Simulated = mail, simulated
	return onTenant(&TenantChanged{New: settings})
}

// givenMailedLicense is license 1 of customer 1, in a tenant that has all mail on.
func givenMailedLicense(email string, issued LicenseIssued) []Event {
	issued.Customer = 1
	return []Event{givenMail(everyMail, false), onStream("customer/1", &CustomerCreated{ID: "c-1", Personal: Contact{Email: email}}), givenIssued(1, issued)}
}

var (
	mailOff, mailSimulated = givenMail(MailSettings{}, false), givenMail(everyMail, true)
	mailedLicense          = givenMailedLicense("buyer@example.com", LicenseIssued{})
)

func TestMailingAKey(t *testing.T) {
	send := func(s *State) answer { return answerOf(s.SendKey(licenseIn(s, 1))) }
	bought := func(s *State) answer { return emits(s.MailPurchase(licenseIn(s, 1))...) }
	mailed := func(kind MailKind) answer { return emits(onLicense(1, &MailRequested{Kind: kind})) }
	noAddress := failsWith(Conflict, "", "the license has no customer with a valid email address")
	revoked := followedBy(mailedLicense, onLicense(1, &LicenseRevoked{}))
	twoAddresses := givenMailedLicense("a@example.com, b@example.com", LicenseIssued{})

	runScenarios(t, map[string]scenario{
		"staff send it":                {mailedLicense, send, mailed(KeyOnRequest)},
		"even with all mail off":       {followedBy(mailedLicense, mailOff), send, mailed(KeyOnRequest)},
		"not with no customer":         {[]Event{givenLicense(1, Terms{})}, send, noAddress},
		"not to two addresses":         {twoAddresses, send, noAddress},
		"not to an erased customer":    {followedBy(mailedLicense, onStream("customer/1", &CustomerErased{})), send, noAddress},
		"not for an ended license":     {revoked, send, failsWith(Conflict, "", "the license is revoked, which is final unless it is reinstated")},
		"not to a made-up customer":    {followedBy(mailedLicense, mailSimulated), send, failsWith(Conflict, "", "this tenant's customers are made up, so it sends no mail")},
		"a purchase mails it":          {mailedLicense, bought, mailed(KeyOnPurchase)},
		"unless that is off":           {followedBy(mailedLicense, mailOff), bought, answer{}},
		"or the tenant is simulated":   {followedBy(mailedLicense, mailSimulated), bought, answer{}},
		"or the license has ended":     {revoked, bought, answer{}},
		"or the address is not usable": {twoAddresses, bought, answer{}},
	})
}

func TestRemindingOfAnExpiry(t *testing.T) {
	expiry := start.Add(100 * Day)
	terms := Terms{MaxSeats: 1, ExpiresAt: expiry}
	at := func(now time.Time) question {
		return func(s *State) answer { return emits(s.WarnAndRemind(licenseIn(s, 1), now)...) }
	}
	near, expiring := at(expiry.Add(-Day)), givenMailedLicense("buyer@example.com", LicenseIssued{Terms: terms})
	warning := onLicense(1, &LicenseExpiring{expiry})
	reminded := emits(warning, onLicense(1, &MailRequested{Kind: ExpiryReminder, ExpiresAt: expiry}))
	subscribed := func(facts PaymentFacts) []Event {
		facts.Subscription = "sub_1"
		return followedBy(expiring, onStream("payments", &PaymentNoted{Message: "evt_1", Refs: []string{"sub_1"}, License: 1, Facts: facts}))
	}

	runScenarios(t, map[string]scenario{
		"comes with the warning":             {expiring, near, reminded},
		"not long before":                    {expiring, at(start), answer{}},
		"only once":                          {followedBy(expiring, reminded.events...), near, answer{}},
		"not if that is off":                 {followedBy(expiring, mailOff), near, emits(warning)},
		"not for a suspended license":        {followedBy(expiring, onLicense(1, &LicenseSuspended{Cause: ByHand})), near, emits(warning)},
		"not for a test license":             {givenMailedLicense("buyer@example.com", LicenseIssued{Terms: terms, Test: true}), near, emits(warning)},
		"not without an address":             {givenMailedLicense("", LicenseIssued{Terms: terms}), near, emits(warning)},
		"not while a subscription renews it": {subscribed(PaymentFacts{}), near, emits(warning)},
		"but once that is cancelled":         {subscribed(PaymentFacts{Cancelled: true}), near, reminded},
	})
}

func TestMailingLostKeys(t *testing.T) {
	ask := func(email string, after time.Duration) question {
		return func(s *State) answer { return emits(s.MailLostKeys(email, start.Add(after))...) }
	}
	mail, buyer := onStream("customer/1", &MailRequested{Kind: LostKey}), ask("buyer@example.com", 0)
	thrice := followedBy(mailedLicense, mail, mail, mail)

	runScenarios(t, map[string]scenario{
		"a customer gets them":      {mailedLicense, buyer, emits(mail)},
		"in any letter case":        {mailedLicense, ask(" Buyer@Example.com", 0), emits(mail)},
		"a stranger is not refused": {mailedLicense, ask("other@example.com", 0), answer{}},
		"not if that is off":        {followedBy(mailedLicense, mailOff), buyer, answer{}},
		"not with no license":       {mailedLicense[:2], buyer, answer{}},
		"a third time":              {followedBy(mailedLicense, mail, mail), buyer, emits(mail)},
		"not a fourth in an hour":   {thrice, ask("buyer@example.com", time.Hour-time.Second), answer{}},
		"but after it":              {thrice, ask("buyer@example.com", time.Hour), emits(mail)},
	})
}

func TestMailingAMembersLink(t *testing.T) {
	invite := func(email string) question {
		return func(s *State) answer {
			return emits(s.Catalog.MailLink(&Member{Number: 2, Person: Person{Email: email}}, Invitation)...)
		}
	}
	on := []Event{givenMail(everyMail, false)}
	runScenarios(t, map[string]scenario{
		"when it is on":             {on, invite("desk@example.com"), emits(onTenant(&MailRequested{Kind: Invitation, Member: 2}))},
		"it is off at first":        {nil, invite("desk@example.com"), answer{}},
		"not in a simulated tenant": {[]Event{mailSimulated}, invite("desk@example.com"), answer{}},
		"not to a bad address":      {on, invite("Desk <desk@example.com>"), answer{}},
	})
}
