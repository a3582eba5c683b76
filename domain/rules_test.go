package domain

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var start = time.Date(2027, 3, 1, 12, 0, 0, 0, time.UTC)

// world is a tenant with one product and one license, and the events since the last look.
type world struct {
	*State
	t      *testing.T
	now    time.Time
	events []string
}

func newWorld(t *testing.T, terms Terms) *world {
	w := &world{State: NewState(), t: t, now: start}
	w.must(w.Catalog.CreateTenant(Tenant{Slug: "vendor", TenantSettings: DefaultTenantSettings()}))
	w.addProduct("app")
	w.must(w.Issue(Order{ID: "id-1", Product: 1, Key: "KEY-1", PurchaseCode: "code-1", Terms: terms}))
	w.events = nil
	return w
}

func (w *world) addProduct(slug string, apis ...Protocol) {
	p := Product{Slug: slug, AppID: fmt.Sprintf("%024d", len(w.Catalog.Products)), ProductSettings: DefaultProductSettings()}
	p.APIs, p.LeaseSeconds = append(p.APIs, apis...), 60
	w.must(w.Catalog.CreateProduct(p))
}

// do applies what a rule returned, and notes each event and the error in a few words.
func (w *world) do(events []Event, err error) {
	w.t.Helper()
	for _, e := range events {
		require.NoError(w.t, w.Apply(e, w.now))
		w.events = append(w.events, string(e.Type()))
	}
	if e, ok := errors.AsType[*Error](err); ok {
		w.events = append(w.events, []string{Invalid: "invalid", NotFound: "not found", Conflict: "conflict", OverLimit: "over limit"}[e.Kind])
	}
}

func (w *world) must(events []Event, err error) {
	w.t.Helper()
	require.NoError(w.t, err)
	w.do(events, nil)
}

func (w *world) verdict(events []Event, refusal Reason) {
	if w.do(events, nil); refusal != "" {
		w.events = append(w.events, string(refusal))
	}
}

func (w *world) license() *License {
	w.do(w.Settle(1, w.now), nil)
	l, _ := w.Licenses.Get(1)
	return &l
}

func (w *world) id(text string) DeviceID {
	id, err := ParseDevice("device", text)
	require.NoError(w.t, err)
	return id
}

type step func(*world)

func activateVia(via Protocol, device string) step {
	return func(w *world) {
		l := w.license()
		w.verdict(w.Activate(l, w.Device(1, w.id(device)), Claim{Via: via}, w.now))
	}
}

func activate(device string) step { return activateVia(Kiwicodes, device) }

func heartbeat(device string) step {
	return func(w *world) {
		l := w.license()
		w.verdict(l.Heartbeat(w.Device(1, w.id(device)), w.Catalog.Product(1), w.now))
	}
}

func deactivate(device string) step {
	return func(w *world) {
		l := w.license()
		w.do(l.deactivate(w.Device(1, w.id(device)), ByClient, Remark{}), nil)
	}
}

func wait(d time.Duration) step { return func(w *world) { w.now = w.now.Add(d) } }

func change(edit func(*Terms)) step {
	return func(w *world) {
		l := w.license()
		terms := l.Terms
		edit(&terms)
		w.do(l.Change(terms, l.Notes, Remark{}, w.Catalog.Product(1), w.Seats(1)))
	}
}

func suspend(c Cause) step { return func(w *world) { w.do(w.license().Suspend(c, Remark{})) } }
func resume(c Cause) step  { return func(w *world) { w.do(w.license().Resume(c, Remark{})) } }
func renew(days int) step  { return func(w *world) { w.do(w.license().Renew(days, Remark{}, w.now)) } }
func bar(device string) step {
	return func(w *world) { w.do(w.AddToBlacklist(w.id(device), Remark{})) }
}
func revoke(w *world) { w.do(w.license().Revoke(Remark{}, w.Seats(1))) }
func refund(w *world) { w.do(w.license().Refund(Remark{}, w.Seats(1))) }
func remove(w *world) { w.do(w.license().Delete(Remark{}, w.Seats(1))) }

func TestLifeCycle(t *testing.T) {
	one, two := Terms{MaxSeats: 1}, Terms{MaxSeats: 2}
	floating, ending := Terms{MaxSeats: 1, Floating: true}, Terms{MaxSeats: 1, ExpiresAt: start.Add(time.Hour)}
	a, b := activate("a"), activate("b")
	const guid = "0B5E55ED-0000-4000-8000-00000000000A"

	for name, c := range map[string]struct {
		terms Terms
		given []step
		when  step
		then  string
	}{
		"a free seat is granted":                 {one, nil, a, "seat.activated"},
		"a holder takes no second seat":          {one, []step{a}, a, "seat.refreshed"},
		"a GUID matches in any spelling":         {one, []step{activate(guid)}, activate("{" + strings.ToLower(guid) + "}"), "seat.refreshed"},
		"other ids keep their case":              {one, []step{a}, activate("A"), "seat.denied no_seats_free"},
		"a refusal is on record":                 {one, []step{a}, b, "seat.denied no_seats_free"},
		"a released seat is free":                {one, []step{a, deactivate("a")}, b, "seat.activated"},
		"a second release does nothing":          {one, []step{a, deactivate("a")}, deactivate("a"), ""},
		"a heartbeat creates no seat":            {one, nil, heartbeat("a"), "no_seat_held"},
		"a fixed seat never lapses":              {one, []step{a, wait(1000 * time.Hour)}, heartbeat("a"), "seat.heartbeat"},
		"a lease holds until its deadline":       {floating, []step{a, wait(time.Minute - time.Microsecond)}, b, "seat.denied no_seats_free"},
		"a lease is over at its deadline":        {floating, []step{a, wait(time.Minute)}, b, "seat.lapsed seat.activated"},
		"a heartbeat extends a lease":            {floating, []step{a, wait(50 * time.Second), heartbeat("a"), wait(50 * time.Second)}, b, "seat.denied no_seats_free"},
		"a heartbeat revives nothing":            {floating, []step{a, wait(time.Minute)}, heartbeat("a"), "seat.lapsed no_seat_held"},
		"a seat without heartbeats is kept":      {floating, []step{activateVia(Chiave, "a"), heartbeat("a"), a, wait(time.Hour)}, b, "seat.denied no_seats_free"},
		"ceasing to float drops the leases":      {floating, []step{a, change(func(t *Terms) { t.Floating = false }), wait(time.Hour)}, b, "seat.denied no_seats_free"},
		"starting to float starts them":          {one, []step{a, change(func(t *Terms) { t.Floating = true }), wait(time.Minute)}, b, "seat.lapsed seat.activated"},
		"fewer seats keeps the holders":          {two, []step{a, b, change(func(t *Terms) { t.MaxSeats = 1 })}, b, "seat.refreshed"},
		"fewer seats admits nobody new":          {two, []step{a, b, change(func(t *Terms) { t.MaxSeats = 1 }), deactivate("b")}, b, "seat.denied no_seats_free"},
		"no change is no event":                  {one, nil, change(func(*Terms) {}), ""},
		"seats cannot be negative":               {one, nil, change(func(t *Terms) { t.MaxSeats = -1 }), "invalid"},
		"a fixed list admits no stranger":        {Terms{MaxSeats: 2, FixedDevices: true}, nil, a, "seat.denied device_not_allowed"},
		"the last instant is still good":         {ending, []step{wait(time.Hour)}, a, "seat.activated"},
		"expiry is noted, then refuses":          {ending, []step{a, wait(time.Hour + time.Microsecond)}, heartbeat("a"), "license.expired expired"},
		"expiry keeps seats for a renewal":       {ending, []step{a, wait(48 * time.Hour), renew(1)}, heartbeat("a"), "seat.heartbeat"},
		"a renewed license expires again":        {ending, []step{wait(48 * time.Hour), renew(1), wait(25 * time.Hour)}, heartbeat("a"), "license.expired expired"},
		"a perpetual license is not renewed":     {one, nil, renew(30), "conflict"},
		"suspension refuses":                     {one, []step{a, suspend(ByHand)}, heartbeat("a"), "suspended"},
		"release works while suspended":          {one, []step{a, suspend(ByHand)}, deactivate("a"), "seat.deactivated"},
		"each cause is lifted on its own":        {one, []step{suspend(ByHand), suspend(Dispute), resume("")}, a, "seat.denied suspended"},
		"a plain resume lifts one cause":         {one, []step{suspend(Abuse), suspend(ByHand), resume("")}, a, "seat.denied suspended"},
		"lifting every cause resumes":            {one, []step{a, suspend(Abuse), suspend(Dispute), resume(""), resume(Dispute)}, heartbeat("a"), "seat.heartbeat"},
		"revocation releases all seats":          {two, []step{a, b}, revoke, "seat.deactivated seat.deactivated license.revoked"},
		"a second revocation does nothing":       {one, []step{revoke}, revoke, ""},
		"revocation is final":                    {one, []step{revoke}, resume(""), "conflict"},
		"a revoked license can be refunded":      {one, []step{revoke}, refund, "license.refunded"},
		"a deleted license cannot":               {one, []step{remove}, refund, "conflict"},
		"the blacklist refuses":                  {one, []step{bar("a")}, a, "seat.denied device_blacklisted"},
		"the blacklist stops a holder":           {one, []step{a, bar("a")}, heartbeat("a"), "device_blacklisted"},
		"the license's status is answered first": {one, []step{bar("a"), suspend(ByHand)}, a, "seat.denied suspended"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, c.terms)
			for _, given := range c.given {
				given(w)
			}
			w.events = nil
			c.when(w)
			require.Equal(t, c.then, strings.Join(w.events, " "))
		})
	}
}

func TestRenewalAddsToTheLaterOfNowAndTheExpiry(t *testing.T) {
	w := newWorld(t, Terms{MaxSeats: 1, ExpiresAt: start.Add(10 * Day)})
	renew(5)(w)
	require.Equal(t, start.Add(15*Day), w.license().ExpiresAt)
	wait(20 * Day)(w)
	renew(5)(w)
	require.Equal(t, start.Add(25*Day), w.license().ExpiresAt)
}

func TestALapseRecordsItsDeadline(t *testing.T) {
	w := newWorld(t, Terms{MaxSeats: 1, Floating: true})
	activate("a")(w)
	require.Equal(t, []Event{{LicenseNumber(1).Stream(), &SeatLapsed{1, 1, start.Add(time.Minute)}}}, w.Settle(1, start.Add(Day)))
}

func TestKeysAreUniqueAcrossProductsServedByKeyAlone(t *testing.T) {
	w := newWorld(t, DefaultTerms())
	w.addProduct("open", Chiave)
	w.addProduct("also-open", Portal)
	issue := func(product ProductNumber) error {
		events, err := w.Issue(Order{ID: fmt.Sprint("id-", product), Product: product, Key: " key\u20131", PurchaseCode: fmt.Sprint("other-", product), Terms: DefaultTerms()})
		w.do(events, nil)
		return err
	}
	require.ErrorContains(t, issue(1), `another license of product "app"`)
	require.NoError(t, issue(2))
	require.ErrorContains(t, issue(3), "served by key alone")

	opened := w.Catalog.Product(1).ProductSettings
	opened.APIs = []Protocol{Native}
	_, err := w.ChangeProduct(w.Catalog.Product(1), opened)
	require.ErrorContains(t, err, `license 1 has the same key as one of product "open"`)
}

func TestReaddressingOneLicenseLeavesTheCustomersOthersAlone(t *testing.T) {
	w := newWorld(t, DefaultTerms())
	for _, key := range []string{"2", "3"} {
		w.must(w.Issue(Order{ID: key, CustomerID: "c", Product: 1, Key: key, PurchaseCode: key, Contact: Contact{Email: "Buyer@example.com", Company: "First"}}))
	}
	contactOf := func(n LicenseNumber) Contact { return w.View(n, w.now).Customer.Contact }
	readdress := func(n LicenseNumber, c Contact) { w.must(w.Readdress(w.View(n, w.now).License, c, "new")) }
	original := contactOf(2)

	readdress(3, Contact{Email: "buyer@example.com", Company: "Second"})
	require.Equal(t, Contact{Email: "Buyer@example.com", Company: "Second"}, contactOf(3))
	readdress(3, Contact{Email: "buyer@example.com"})
	require.Equal(t, Contact{Email: "Buyer@example.com"}, contactOf(3))
	readdress(3, Contact{Email: "other@example.com", Company: "Third"})
	require.Equal(t, Contact{Email: "other@example.com", Company: "Third"}, contactOf(3))
	require.Equal(t, original, contactOf(2))
	require.EqualValues(t, 2, w.Counters.Customers)

	readdress(2, Contact{Email: "renamed@example.com"})
	require.EqualValues(t, 2, w.Counters.Customers, "a customer's only license changes the customer")
}

func TestAFailedCommandLeavesNoTrace(t *testing.T) {
	w := newWorld(t, Terms{MaxSeats: 2})
	activate("a")(w)
	w.Licenses.TakeChanged()
	w.Devices.TakeChanged()
	before, counters := w.View(1, w.now), w.Counters
	require.Error(t, w.Atomically(func() error {
		activate("b")(w)
		revoke(w)
		w.addProduct("other")
		return errors.New("changed its mind")
	}))
	require.Equal(t, before, w.View(1, w.now))
	require.Equal(t, counters, w.Counters)
	require.Len(t, w.Catalog.Products, 1)
	require.Empty(t, w.Licenses.TakeChanged())
	require.Empty(t, w.Devices.TakeChanged())

	activate("c")(w)
	require.False(t, w.Device(1, w.id("b")).Held(), "b must not inherit the number that c now has")
}
