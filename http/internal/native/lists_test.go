package native_test

import (
	"fmt"
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestPagesAddUpToTheWholeList(t *testing.T) {
	t.Parallel()
	v := newVendor(t)
	for i := range 6 {
		v.issue(object{"customer": object{"email": fmt.Sprint(i, "@example.com")}})
		v.Root.NewTenant(fmt.Sprint("tenant-", i), nil)
	}
	for _, device := range []string{"b", "B", "a b", "{6F1C2B3A-0D4E-4F5A-8B6C-7D8E9F0A1B2C}", "7", "é"} {
		v.Create("/blacklist", object{"device": device})
	}
	for _, c := range []struct {
		client              testkit.Client
		list, query, cursor string
		size                int
	}{
		{v.Client, "licenses", "", "after", 6}, {v.Client, "customers", "", "after", 6}, {v.Client, "blacklist", "", "after", 6},
		{v.Client, "events", "", "after", 21}, {v.Client, "events", "order=desc", "before", 21},
		{v.Client, "events", "type=license.issued", "after", 6}, {v.Root.Operator(), "tenants", "", "after", 7},
	} {
		whole := c.client.Get("/" + c.list + "?" + c.query).List(c.list)
		require.Len(t, whole, c.size, c.list)
		for _, limit := range []int{1, 3, 4} {
			var paged []any
			for next := any(""); next != nil; {
				page := c.client.Get(fmt.Sprintf("/%s?%s&limit=%d&%s=%s", c.list, c.query, limit, c.cursor, url.QueryEscape(fmt.Sprint(next))))
				require.NotEmpty(t, page.List(c.list))
				paged, next = append(paged, page.List(c.list)...), page.Value("next")
				require.LessOrEqual(t, len(paged), c.size)
			}
			require.Equal(t, whole, paged, c.list)
		}
	}
	v.Get("/events?after=999").Is(200, `{"events": [], "next": null}`)
	v.Get("/licenses?after=999").Is(200, `{"licenses": [], "next": null}`)
}

func TestLicenseFilters(t *testing.T) {
	t.Parallel()
	v := newVendor(t)
	v.Create("/products", object{"slug": "second"})
	first := v.issue(object{"key": "KEY-1", "customer": object{"email": "buyer@example.com"}, "seats": []object{{"device": "pc-1"}}})
	v.issue(object{"key": "KEY-1", "product": "second", "expires_at": "2020-01-01"})
	v.Post(v.issue(nil)+"/suspend", nil).Expect(200)
	v.Delete(v.issue(nil)).Expect(200)
	for query, numbers := range map[string]string{
		"": "[1 2 3 4]", "key=key-1": "[1 2]", "key=KEY-1&product=second": "[2]", "key=KEY": "[]", "key=%25": "[]", "key=%E2%80%8B": "[]",
		"email=BUYER@example.com": "[1]", "device=pc-1": "[1]", "customer=" + v.Get(first).Text("customer.id"): "[1]",
		"status=active": "[1]", "status=expired": "[2]", "status=suspended": "[3]", "status=deleted": "[4]",
	} {
		require.Equal(t, numbers, fmt.Sprint(v.Get("/licenses?"+query).Column("licenses", "number")), query)
	}
}

func TestEventFilters(t *testing.T) {
	t.Parallel()
	v := newVendor(t)
	support, app := v.As("support"), v.NewKiwicodes().On(v.Root)
	license := v.Create("/licenses", object{"product": "app", "key": "KEY-1", "customer": object{"email": "buyer@example.com"}}) // 6, 7
	id := license.Text("id")
	v.issue(nil) // 8
	v.clock.Advance(time.Hour)
	changed := support.Patch("/licenses/"+id, object{"max_seats": 2, "reason": "upgrade"}).Expect(200) // 9
	v.Create("/licenses/"+id+"/seats", object{"device": "pc-1"})                                       // 10
	v.clock.Advance(time.Hour)
	app.Post("/license/heartbeat", object{"licenseKey": "KEY-1", "hardwareId": "pc-1"}).Expect(200)

	event := v.Get("/events?after=8&limit=1")
	is(event, 200, object{"next": 9, "events": []object{{
		"id": event.Text("events.0.id"), "position": 9, "type": "license.changed", "version": 1, "at": "2030-03-10T10:00:00Z",
		"stream": "license/1", "actor": "credential/2", "actor_name": "support token", "via": "native",
		"request_id": changed.Header.Get("X-Request-Id"), "license": id,
		"data": object{"old": object{"max_seats": 1}, "new": object{"max_seats": 2}}, "personal": object{"reason": "upgrade"},
		"changes": []object{{"field": "max_seats", "old": 1, "new": 2}},
	}}})
	for query, types := range map[string]string{
		"license=" + id: "[license.issued license.changed seat.activated seat.heartbeat]",
		"heartbeats=false&order=desc&license=" + id: "[seat.activated license.changed license.issued]",
		"type=seat.heartbeat&license=" + id:         "[seat.heartbeat]",
		"customer=" + license.Text("customer.id"):   "[customer.created license.issued license.changed seat.activated seat.heartbeat]",
		"device=pc-1":        "[seat.activated seat.heartbeat]",
		"device=pc-2":        "[]",
		"actor=credential/2": "[license.changed]",
		"actor=operator":     "[tenant.created credential.created]",
		"actor=" + v.Get("/credentials").Text("credentials.1.id"): "[license.changed]",
		"type=seat.activated,tenant.created&type=license.changed": "[tenant.created license.changed seat.activated]",
		"from=2030-03-10T10:00:00Z&to=2030-03-10T12:00:00+01:00":  "[license.changed seat.activated]",
		"after=6&before=9": "[license.issued license.issued]",
		"from=2030-03-11":  "[]",
		"to=2030-03-10":    "[]",
	} {
		require.Equal(t, types, fmt.Sprint(v.Get("/events?"+query).Column("events", "type")), query)
	}
}
