package portal_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type object = testkit.JSON

const home = "/portal/vendor"

// vendor is a server with the tenant "vendor", whose product "app" has the portal on.
type vendor struct {
	*testkit.Server
	api   testkit.Tenant
	clock *testdb.Clock
}

func newVendor(t *testing.T) vendor {
	t.Parallel()
	v := vendor{clock: testdb.NewClock("2027-03-01T12:00:00Z")}
	v.Server = testkit.Start(t, testkit.Options{Clock: v.clock})
	v.api = v.NewTenant("vendor", object{"guesses_per_minute": 5})
	v.api.Patch("/tenant", object{"name": "Example <Tools>"}).Expect(200)
	v.api.Create("/products", object{"slug": "app", "name": "Plan <Viewer>", "apis": []string{"kiwicodes", "chiave", "portal"}})
	return v
}

// issue makes a full license whose machines are pc-1, pc-2 and so on, and returns its route.
func (v vendor) issue(key string, machines int) string {
	var seats []object
	for i := range machines {
		seats = append(seats, object{"device": fmt.Sprint("pc-", i+1)})
	}
	return "/licenses/" + v.api.Create("/licenses", object{"product": "app", "key": key, "max_seats": machines, "seats": seats}).Text("id")
}

var seatButton = regexp.MustCompile(`name="seat" value="(\d+)"`)

// seats are those that the portal offers to free.
func (v vendor) seats(key string) (numbers []string) {
	for _, found := range seatButton.FindAllStringSubmatch(v.Submit(home, "key", key).Expect(200).Body, -1) {
		numbers = append(numbers, found[1])
	}
	return numbers
}

func TestTheHolderSeesTheLicenseAndNothingOfTheCustomer(t *testing.T) {
	v := newVendor(t)
	const key = `KEY"><b>1`
	v.api.Create("/licenses", object{
		"product": "app", "key": key, "max_seats": 3, "expires_at": "2027-12-31", "note": "private", "user_data1": "private", "purchase_code": "private",
		"customer": object{"name": "private", "email": "private@example.com", "company": "private"},
		"seats":    []object{{"device": "<b>pc", "computer_name": "<b>Lab", "user_name": "private", "email": "private@example.com"}, {"domain": "example.com", "activation_token": "private"}},
	})
	v.clock.Advance(3 * domain.Day)
	require.Contains(t, v.Get(home+"/").Expect(200).Words(), "Example <Tools>")
	page := v.Submit(home, "key", ` key"><B>1 `).Expect(200)
	for _, text := range []string{"Plan <Viewer>", "Status active", "Expires 31 Dec 2027", "2 of 3 in use", "<b>Lab <b>pc", "3 days ago", "3 releases left"} {
		require.Contains(t, page.Words(), text)
	}
	for _, r := range []testkit.Response{page, v.Submit(home, "key", key, "seat", v.seats(key)[0]).Expect(200)} {
		require.NotRegexp(t, `(?i)private|<b>|<Tools|<Viewer`, r.Body)
		require.Equal(t, "no-store", r.Header.Get("Cache-Control"))
		require.Empty(t, r.Header.Get("Set-Cookie"))
	}
	require.NotContains(t, v.Get(home+"?key=KEY").Words(), "Status")
	require.NotContains(t, v.Log(), "KEY")
}

func TestACheckCountsAsBeingSeen(t *testing.T) {
	v := newVendor(t)
	v.issue("KEY-1", 2)
	v.clock.Advance(10 * domain.Day)
	v.api.NewKiwicodes().On(v.Client).Get("/license/check?licenseKey=KEY-1&productCode=app&hardwareId=pc-2").Expect(200)
	v.api.Get("/reports/usage").Expect(200) // writes the checks, and waits for the follower
	v.clock.Advance(3 * time.Hour)
	require.Regexp(t, "pc-1 .* 10 days ago .* pc-2 .* 3 hours ago", v.Submit(home, "key", "KEY-1").Words())
}

func TestAReleaseIsConfirmedAndOnRecord(t *testing.T) {
	v := newVendor(t)
	license := v.issue("KEY-1", 2)
	seat := v.seats("KEY-1")[0]
	require.Contains(t, v.Submit(home, "key", "KEY-1", "seat", seat).Expect(200).Words(), "Free this seat? Machine pc-1")
	require.Equal(t, 2, v.api.Get(license).Int("seats_used"))

	require.Regexp(t, "The seat is free.*1 of 2 in use.*2 releases left", v.Submit(home, "key", "KEY-1", "release", seat).Expect(200).Words())
	require.Equal(t, []any{"pc-2"}, v.api.Get(license).Column("seats", "device"))
	events := v.api.Get("/events?type=seat.deactivated")
	require.Len(t, events.List("events"), 1)
	require.Equal(t, []string{"key-holder", "portal", "portal"}, []string{events.Text("events.0.actor"), events.Text("events.0.via"), events.Text("events.0.data.cause")})

	v.api.Create(license+"/seats", object{"device": "pc-1"})
	require.Regexp(t, "free already.*2 of 2 in use.*2 releases left", v.Submit(home, "key", "KEY-1", "release", seat).Expect(404).Words(),
		"a reload neither frees the machine's new seat nor costs a release")
}

func TestEachReleaseComesBackAfterThirtyDays(t *testing.T) {
	v := newVendor(t)
	v.issue("KEY-1", 6)
	seats := v.seats("KEY-1")
	release := func(i int) testkit.Response { return v.Submit(home, "key", "KEY-1", "release", seats[i]) }
	for i := range 3 {
		release(i).Expect(200)
		v.clock.Advance(domain.Day)
	}
	require.Contains(t, release(3).Expect(403).Words(), "The next comes on 31 Mar 2027, 12:00")
	require.Empty(t, v.seats("KEY-1"))
	require.NotContains(t, v.Submit(home, "key", "KEY-1", "seat", seats[3]).Body, `name="release"`)

	v.api.Post("/rebuild", nil).Expect(200)
	v.clock.Advance(27*domain.Day - time.Second)
	release(3).Expect(403)
	v.clock.Advance(time.Second)
	require.Contains(t, release(3).Expect(200).Words(), "The next comes on 1 Apr 2027, 12:00")

	v.api.Patch("/products/app", object{"portal_releases": 1}).Expect(200)
	require.Contains(t, release(4).Expect(403).Words(), "The next comes on 30 Apr 2027, 12:00", "under a lower limit, all three must age")
	v.api.Patch("/products/app", object{"portal_releases": 4}).Expect(200)
	release(4).Expect(200)
}

func TestTheLimitHoldsInARaceAcrossServers(t *testing.T) {
	v := newVendor(t)
	license := v.issue("KEY-1", 20)
	servers, seats := []*testkit.Server{v.Server, v.Twin()}, v.seats("KEY-1")
	statuses := make([]int, len(seats))
	var racers sync.WaitGroup
	for i, seat := range seats {
		racers.Go(func() { statuses[i] = servers[i%2].Submit(home, "key", "KEY-1", "release", seat).Status })
	}
	racers.Wait()
	counts := map[int]int{}
	for _, status := range statuses {
		counts[status]++
	}
	require.Equal(t, map[int]int{200: 3, 403: 17}, counts)
	require.Equal(t, 17, v.api.Get(license).Int("seats_used"))
}

func TestTheVendorCanKeepReleasesToItself(t *testing.T) {
	v := newVendor(t)
	fixed := v.issue("FIXED", 1)
	v.issue("OPEN", 1)
	refused := func(key string, change func()) {
		seat := v.seats(key)[0]
		change()
		require.Contains(t, v.Submit(home, "key", key, "release", seat).Expect(403).Words(), "To free a seat, please contact Example <Tools>")
	}
	refused("FIXED", func() { v.api.Patch(fixed, object{"fixed_devices": true}).Expect(200) })
	refused("OPEN", func() { v.api.Patch("/products/app", object{"portal_releases": 0}).Expect(200) })
}

func TestOnlyItsOwnLicensesExistToAPortal(t *testing.T) {
	v := newVendor(t)
	v.api.Create("/products", object{"slug": "hidden"})
	v.api.Create("/licenses", object{"product": "hidden", "key": "HIDDEN"})
	v.api.Delete(v.issue("DELETED", 1)).Expect(200)
	rival := v.NewTenant("rival", nil)
	require.Equal(t, v.Get("/portal/nobody").Expect(404).Body, v.Get("/portal/rival").Expect(404).Body)
	rival.Create("/products", object{"slug": "app", "apis": []string{"portal"}})
	rival.Create("/licenses", object{"product": "app", "key": "RIVAL"})
	unknown := v.Submit(home, "key", "UNKNOWN").Expect(404).Words()
	for _, key := range []string{"HIDDEN", "DELETED", "RIVAL"} {
		require.Equal(t, unknown, v.Submit(home, "key", key).Expect(404).Words())
		require.Equal(t, unknown, v.Submit(home, "key", key, "release", "1").Expect(404).Words())
	}

	v.api.Post(v.issue("MINE", 1)+"/suspend", nil).Expect(200)
	theirs := v.issue("THEIRS", 1)
	require.Contains(t, v.Submit(home, "key", "MINE", "release", v.seats("THEIRS")[0]).Expect(404).Words(), "This license is suspended")
	require.Equal(t, 1, v.api.Get(theirs).Int("seats_used"))
}

func TestUnknownKeysShareOneLimitWithChiave(t *testing.T) {
	v := newVendor(t)
	v.issue("KEY-1", 1)
	v.Post("/api/v1/vendor/licenses/validate", object{"license_key": "TYPO"}).Expect(404)
	for i := range 4 {
		v.Submit(home, "key", "TYPO-"+strconv.Itoa(i)).Expect(404)
	}
	refused := v.Submit(home, "key", "KEY-1").Expect(429)
	require.NotEmpty(t, refused.Header.Get("Retry-After"))
	require.NotContains(t, refused.Body, "pc-1")
	v.clock.Advance(time.Minute)
	v.Submit(home, "key", "KEY-1").Expect(200)
}

func TestSeatsArePaged(t *testing.T) {
	v := newVendor(t)
	v.issue("KEY-1", 101)
	seats := v.seats("KEY-1")
	require.Len(t, seats, 100)
	require.Contains(t, v.Submit(home, "key", "KEY-1").Body, `name="after" value="`+seats[99]+`"`)
	require.Equal(t, []string{"pc-101"}, regexp.MustCompile(`pc-\d+`).FindAllString(v.Submit(home, "key", "KEY-1", "after", seats[99]).Words(), -1))
}

func TestMistakesArePages(t *testing.T) {
	v := newVendor(t)
	license := v.issue("KEY-1", 1)
	for _, r := range []testkit.Response{
		v.With("Sec-Fetch-Site", "cross-site").Submit(home, "key", "KEY-1", "release", v.seats("KEY-1")[0]).Expect(http.StatusForbidden),
		v.Submit(home, "key", " ").Expect(422), v.Submit(home, "key", "a\x00b").Expect(422), v.Submit(home, "key", "\xff").Expect(422),
		v.Post(home, "key=%zz").Expect(400), v.Delete(home).Expect(405),
		v.Submit(home, "key", "KEY-1", "seat", "one").Expect(404), v.Submit(home, "key", "KEY-1", "release", "").Expect(404),
		v.Get("/portal").Expect(404), v.Get("/portal/%00").Expect(404), v.Get(home + "/other").Expect(404),
	} {
		require.Contains(t, r.Body, `role="alert"`)
		require.Contains(t, r.Header.Get("Content-Security-Policy"), "default-src 'none'")
	}
	require.Equal(t, 1, v.api.Get(license).Int("seats_used"))
}

func TestACheckedOutSeatHasNoButtonUntilItsTokenEnds(t *testing.T) {
	v := newVendor(t)
	license := v.issue("KEY-1", 2)
	both := v.seats("KEY-1")
	v.api.Post(license+"/checkout", object{"device": "pc-1", "seconds": 3600}).Expect(200)
	require.Contains(t, v.Submit(home, "key", "KEY-1").Words(), "checked out for offline use until 1 Mar 2027, 13:00")
	require.Equal(t, both[1:], v.seats("KEY-1"))
	require.NotContains(t, v.Submit(home, "key", "KEY-1", "seat", both[0]).Expect(200).Body, `name="release"`)
	v.clock.Advance(time.Hour)
	require.Equal(t, both, v.seats("KEY-1"))
}
