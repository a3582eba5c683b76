package kiwicodes_test

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// seatless is the answer about device pc-1 and an unused one-seat license KEY-1, less its verdict.
var seatless = object{
	"licenseKey": "KEY-1", "productCode": product, "hardwareId": "pc-1", "userName": nil, "computerName": nil,
	"expiryDate": nil, "currentSeats": 0, "maxSeats": 1, "isFloating": false, "lastActivated": nil,
}

func TestASeatFromActivationToRelease(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	license := v.sell("KEY-1", object{"subExpiryDate": "2031-01-01T00:00:00Z"})
	free := with(seatless, object{"expiryDate": "2031-01-01T00:00:00Z"})
	held := with(free, object{"currentSeats": 1, "userName": "Test User", "computerName": "DESK-7", "lastActivated": start})
	inactive := verdict("Inactive", 204, "This device holds no seat.")

	answers(v.check("KEY-1", "pc-1"), 200, free, inactive)
	answers(v.heartbeat("KEY-1", "pc-1"), 200, free, inactive)
	answers(v.Post("/license/activate", object{
		"licenseKey": "KEY-1", "productCode": product, "hardwareId": "pc-1", "userName": "Test User", "computerName": "DESK-7",
	}), 200, held, verdict("Active", 200, "This device now holds a seat."))

	v.clock.Advance(time.Minute)
	answers(v.check("KEY-1", "pc-1"), 200, held, verdict("Active", 200, "This device holds a seat."))
	answers(v.activate("KEY-1", "pc-1"), 200, held, verdict("AlreadyActive", 200, "This device already holds a seat."),
		object{"lastActivated": "2030-03-10T09:01:00Z"})
	answers(v.activate("KEY-1", "pc-2"), 409, free, verdict("NoSeatsAvailable", 502, "Every seat of the license is taken."),
		object{"hardwareId": "pc-2", "currentSeats": 1})

	v.clock.Advance(time.Minute)
	answers(v.heartbeat("KEY-1", "pc-1"), 200, held, verdict("OK", 200, "The heartbeat is on record."),
		object{"lastActivated": "2030-03-10T09:02:00Z"})
	for range 2 {
		answers(v.deactivate("KEY-1", "pc-1"), 200, free, verdict("Deactivated", 200, "This device holds no seat now."))
	}
	answers(v.heartbeat("KEY-1", "pc-1"), 200, free, inactive)
	says(v.activate("KEY-1", "pc-2"), 200, "Active")

	events := v.admin.Get("/events?license=" + v.admin.Get(license).Text("id"))
	require.Equal(t, []any{
		"license.issued", "seat.activated", "seat.refreshed", "seat.denied", "seat.heartbeat", "seat.deactivated", "seat.activated",
	}, events.Column("events", "type"))
	for i := range events.List("events") {
		require.Equal(t, "kiwicodes", events.Text(fmt.Sprintf("events.%d.via", i)))
		require.Equal(t, "credential/2", events.Text(fmt.Sprintf("events.%d.actor", i)))
	}
}

func TestALicenseThatCannotBeUsed(t *testing.T) {
	t.Parallel()
	kept := object{"currentSeats": 1, "lastActivated": start}
	hidden := object{"maxSeats": 0}
	post := func(action string) func(vendor, string) testkit.Response {
		return func(v vendor, license string) testkit.Response { return v.admin.Post(license+action, nil) }
	}
	for name, c := range map[string]struct {
		change          func(v vendor, license string) testkit.Response
		verdict, fields object
	}{
		"suspended": {post("/suspend"), verdict("Disabled", 504, "The license is suspended."), kept},
		"revoked":   {post("/revoke"), verdict("Disabled", 504, "The license has been revoked."), nil},
		"refunded":  {post("/refund"), verdict("Disabled", 504, "The license has been refunded."), nil},
		"expired": {
			func(v vendor, _ string) testkit.Response {
				return v.update("KEY-1", object{"subExpiryDate": "2030-01-01T00:00:00"})
			},
			verdict("Expired", 503, "The license has expired."), with(kept, object{"expiryDate": "2030-01-01T00:00:00Z"}),
		},
		"blacklisted": {
			func(v vendor, _ string) testkit.Response { return v.admin.Post("/blacklist", object{"device": "pc-1"}) },
			verdict("Blacklisted", 402, "This device is blacklisted."), kept,
		},
		"deleted": {
			func(v vendor, license string) testkit.Response { return v.admin.Delete(license) },
			verdict("NotFound", 501, "The license has been deleted."), hidden,
		},
		"protocol off": {
			func(v vendor, _ string) testkit.Response {
				return v.admin.Patch("/products/sketch-pro", object{"apis": []string{"kodester"}})
			},
			verdict("NotFound", 501, "No license has this key."), hidden,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			v := newVendor(t, nil)
			license := v.sell("KEY-1", nil)
			says(v.activate("KEY-1", "pc-1"), 200, "Active")
			require.Less(t, c.change(v, license).Status, 300)

			want := with(seatless, c.verdict, c.fields)
			answers(v.activate("KEY-1", "pc-1"), 409, want)
			answers(v.check("KEY-1", "pc-1"), 200, want)
			if want["status"] == "NotFound" {
				answers(v.heartbeat("KEY-1", "pc-1"), 200, want, object{"productCode": nil})
				answers(v.deactivate("KEY-1", "pc-1"), 200, want, object{"productCode": nil})
				fails(v.update("KEY-1", object{"numberOfLicenses": 2}), 404, "no such license")
				v.create(item("KEY-1", nil)).Expect(409)
				return
			}
			answers(v.heartbeat("KEY-1", "pc-1"), 200, want)
			says(v.deactivate("KEY-1", "pc-1"), 200, "Deactivated")
			require.Zero(t, v.admin.Get(license).Int("seats_used"))
			says(v.check("KEY-1", "pc-1"), 200, want["status"].(string))
		})
	}
}

func TestAnUnknownKeyLeavesNoEvent(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	v.sell("KEY-2", nil)
	before := v.changes()
	want := with(seatless, verdict("NotFound", 501, "No license has this key."), object{"maxSeats": 0})
	answers(v.activate("KEY-1", "pc-1"), 409, want)
	answers(v.check("KEY-1", "pc-1"), 200, want)
	answers(v.heartbeat("KEY-1", "pc-1"), 200, want, object{"productCode": nil})
	answers(v.deactivate("KEY-1", "pc-1"), 200, want, object{"productCode": nil})
	says(v.Post("/license/activate", object{"licenseKey": "KEY-2", "productCode": "Another", "hardwareId": "pc-1"}), 409, "NotFound")
	require.Equal(t, before, v.changes())
}

func TestMatching(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	v.sell("Ab-12-Cd", object{"numberOfLicenses": 2})
	const guid = "6F1C2B3A-0D4E-4F5A-8B6C-7D8E9F0A1B2C"
	says(v.activate("Ab-12-Cd", guid), 200, "Active")

	for _, key := range []string{"AB-12-CD", " ab - 12 -\ncd\t", "ab\u201312\u2014cd", "\ufeffab-\u200b12\u2212cd\u00a0"} {
		for _, r := range []testkit.Response{v.activate(key, guid), v.check(key, guid), v.heartbeat(key, guid)} {
			require.Equal(t, []any{"Ab-12-Cd", 200.0}, []any{r.Value("licenseKey"), r.Value("statusCode")}, "%q", key)
		}
		require.Equal(t, "Ab-12-Cd", v.update(key, nil).Text("actKey"))
	}
	says(v.check("Ab12Cd", guid), 200, "Active")
	says(v.check("Ab13Cd", guid), 200, "NotFound")
	for _, device := range []string{"{" + guid + "}", " 6f1c2b3a-0d4e-4f5a-8b6c-7d8e9f0a1b2c\n"} {
		says(v.activate("Ab-12-Cd", device), 200, "AlreadyActive")
	}
	says(v.activate("Ab-12-Cd", "desk"), 200, "Active")
	says(v.check("Ab-12-Cd", "DESK"), 200, "Inactive")

	says(v.Get("/license/check?LICENSEKEY=ab-12-cd&ProductCode=sketch-pro&hardwareid=desk&other=1"), 200, "Active")
	says(v.With("Content-Type", "application/json; charset=utf-8").Post("/license/activate",
		"\xef\xbb\xbf"+`{"LicenseKey":"ab-12-cd","PRODUCTCODE":" sketch PRO ","hardwareid":"desk","UserName":null,"other":[{}]}`), 200, "AlreadyActive")

	v.admin.Create("/blacklist", object{"device": "{6f1c2b3a-0d4e-4f5a-8b6c-7d8e9f0a1b2c}"})
	says(v.check("Ab-12-Cd", guid), 200, "Blacklisted")
	v.admin.Delete("/blacklist/" + guid).Expect(200)
	says(v.check("Ab-12-Cd", guid), 200, "Active")
}

func TestOneKeyInTwoProducts(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	v.create(item("KEY-1", nil), item("KEY-1", object{"productName": "Render Pro"})).Expect(200)
	render := object{"licenseKey": "KEY-1", "productCode": "Render Pro", "hardwareId": "pc-1"}
	seats := func() []any { return v.admin.Get("/licenses").Column("licenses", "seats_used") }

	says(v.Post("/license/activate", render), 200, "Active")
	says(v.check("KEY-1", "pc-1"), 200, "Inactive")
	beat := v.heartbeat("KEY-1", "pc-1")
	says(beat, 200, "OK")
	require.Equal(t, "Render Pro", beat.Text("productCode"))

	says(v.activate("KEY-1", "pc-1"), 200, "Active")
	says(v.heartbeat("KEY-1", "pc-1"), 200, "OK")
	require.Len(t, v.admin.Get("/events?type=seat.heartbeat").List("events"), 3)
	require.Equal(t, []any{1.0, 1.0}, seats())
	says(v.deactivate("KEY-1", "pc-1"), 200, "Deactivated")
	require.Equal(t, []any{0.0, 0.0}, seats())
}

func TestAFloatingSeatLapsesAtItsDeadline(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	v.sell("FLOAT", object{"isFloating": true})
	v.sell("FIXED", nil)
	require.Equal(t, true, v.activate("FLOAT", "pc-1").Value("isFloating"))
	says(v.activate("FIXED", "pc-1"), 200, "Active")

	v.clock.Advance(10 * time.Minute)
	says(v.heartbeat("FLOAT", "pc-1"), 200, "OK")
	v.clock.Advance(15*time.Minute - time.Microsecond)
	says(v.check("FLOAT", "pc-1"), 200, "Active")
	says(v.activate("FLOAT", "pc-2"), 409, "NoSeatsAvailable")

	v.clock.Advance(time.Microsecond)
	says(v.check("FLOAT", "pc-1"), 200, "Inactive")
	says(v.heartbeat("FLOAT", "pc-1"), 200, "Inactive")
	says(v.activate("FLOAT", "pc-2"), 200, "Active")
	says(v.check("FIXED", "pc-1"), 200, "Active")
	lapsed := v.admin.Get("/events?type=seat.lapsed")
	require.Equal(t, []any{"system"}, lapsed.Column("events", "actor"))
	require.Equal(t, "2030-03-10T09:25:00Z", lapsed.Text("events.0.data.deadline"))
}

func TestADateLastsThroughItsDay(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	v.sell("KEY-1", object{"subExpiryDate": "2030-03-10"})
	v.clock.Advance(15*time.Hour - time.Microsecond)
	says(v.activate("KEY-1", "pc-1"), 200, "Active")
	v.clock.Advance(time.Microsecond)
	says(v.check("KEY-1", "pc-1"), 200, "Expired")
	v.update("KEY-1", object{"subExpiryDate": "2031-03-10T01:00:00.1234567+01:00"}).Expect(200)
	renewed := v.check("KEY-1", "pc-1")
	says(renewed, 200, "Active")
	require.Equal(t, "2031-03-10T00:00:00.123456Z", renewed.Text("expiryDate"))
}

func TestFewerSeatsKeepTheirHolders(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	v.sell("KEY-1", object{"numberOfLicenses": 2})
	says(v.activate("KEY-1", "pc-1"), 200, "Active")
	says(v.activate("KEY-1", "pc-2"), 200, "Active")
	v.update("KEY-1", object{"numberOfLicenses": 1}).Expect(200)

	says(v.heartbeat("KEY-1", "pc-1"), 200, "OK")
	says(v.activate("KEY-1", "pc-2"), 200, "AlreadyActive")
	says(v.deactivate("KEY-1", "pc-2"), 200, "Deactivated")
	says(v.activate("KEY-1", "pc-2"), 409, "NoSeatsAvailable")
	says(v.deactivate("KEY-1", "pc-1"), 200, "Deactivated")
	says(v.activate("KEY-1", "pc-3"), 200, "Active")
}

func TestDevicesRaceForSeatsThroughTwoServers(t *testing.T) {
	t.Parallel()
	v := newVendor(t, nil)
	license := v.sell("KEY-1", object{"numberOfLicenses": 5})
	apps := []app{v.app, {v.keys.On(v.server.Twin().Client)}}

	responses := make([]testkit.Response, 200)
	var racers sync.WaitGroup
	for i := range responses {
		racers.Go(func() { responses[i] = apps[i%2].activate("KEY-1", fmt.Sprint("pc-", i)) })
	}
	racers.Wait()

	var winners []any
	for _, r := range responses {
		if r.Status == 200 {
			winners = append(winners, r.Text("hardwareId"))
		} else {
			says(r, 409, "NoSeatsAvailable")
		}
	}
	require.Len(t, winners, 5)
	require.ElementsMatch(t, winners, v.admin.Get(license).Column("seats", "device"))
	require.ElementsMatch(t, winners, v.admin.Get("/events?type=seat.activated").Column("events", "device"))
	require.Len(t, v.admin.Get("/events?type=seat.denied&limit=1000").List("events"), 195)
}
