package kodester_test

import (
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

var foreignToken = mismatch("The activation token belongs to another domain.")

func byToken(token, site string) object {
	return object{"activation_token": token, "product_id": productID, "domain": site}
}

func tokenAsKey(token, site string) object { return with(named(site), object{"license_key": token}) }

func TestATokenStandsInForTheKeyOnItsDomain(t *testing.T) {
	t.Parallel()
	root := newSeller(t)
	for name, show := range map[string]func(token, site string) object{"field": byToken, "key": tokenAsKey} {
		t.Run(name, func(t *testing.T) {
			s := root.neighbor(name, nil)
			s.T, s.admin.T = t, t
			s.sell(nil)
			token := s.token("a.example.com")
			for _, site := range []string{"", "a.example.com", "https://WWW.a.example.com/"} {
				succeeds(s.verify(show(token, site)), license("a.example.com"))
			}
			require.NotContains(t, s.info(show(token, "")).Expect(200).Body, "tkn_")
			activated(s.activate(show(token, "a.example.com")), token, "a.example.com", 1)
			unknownKey.answers(s.licenseCalls(show("tkn_000000000000000000000000", "a.example.com"))...)
			unknownKey.answers(s.licenseCalls(with(show(token, "a.example.com"), object{"product_id": 1}))...)

			// The other domain is first a stranger, then holds a seat of its own, and then has given it up.
			foreignToken.answers(s.licenseCalls(show(token, "b.example.com"))...)
			other := s.token("b.example.com")
			foreignToken.answers(s.licenseCalls(show(token, "b.example.com"))...)
			succeeds(s.verify(show(other, "b.example.com")), license("a.example.com", "b.example.com"))
			deactivated(s.deactivate(show(other, "")), "b.example.com", 1)
			foreignToken.answers(s.licenseCalls(show(token, "b.example.com"))...)

			// A token ends with its seat, and a new seat does not bring it back.
			renewed := s.token("b.example.com")
			unknownKey.answers(s.licenseCalls(show(other, "b.example.com"))...)
			deactivated(s.deactivate(show(renewed, "b.example.com")), "b.example.com", 1)

			const denied = "seat.denied b.example.com foreign_token"
			require.Equal(t, []string{
				"seat.activated a.example.com", "seat.refreshed a.example.com", denied, "seat.activated b.example.com", denied,
				"seat.deactivated b.example.com", denied, "seat.activated b.example.com", "seat.deactivated b.example.com",
			}, s.seatEvents())
			require.Equal(t, []any{2.0, 2.0, 2.0}, deviceNumbers(s, "seat.denied"), "one domain is one device")
			require.NotContains(t, s.admin.Get("/events").Body+s.server.Log(), token)
		})
	}
}

func deviceNumbers(s seller, eventType string) (numbers []any) {
	for _, data := range s.admin.Get("/events?type="+eventType).Column("events", "data") {
		numbers = append(numbers, data.(object)["device"])
	}
	return numbers
}

func TestAKeyOutranksAStaleToken(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	s.sell(nil)
	token := s.token("a.example.com")
	s.activate(with(named("b.example.com"), object{"activation_token": token})).Expect(200)
	s.verify(with(named("b.example.com"), object{"activation_token": "tkn_gone"})).Expect(200)
	deactivated(s.deactivate(with(named(""), object{"activation_token": token})), "a.example.com", 1)

	s.sell(object{"key": "tkn_really-a-key", "purchase_code": "other"})
	require.Equal(t, "tkn_really-a-key", s.verify(tokenAsKey("tkn_really-a-key", "")).Text("data.license_key"))
}

func TestBroughtTokens(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	path := s.sell(object{"seats": []object{{"domain": "https://www.A.example.com", "activation_token": "tkn_brought"}}})
	give := func(path, site, token string) testkit.Response {
		return s.admin.Post(path+"/seats", object{"domain": site, "activation_token": token})
	}
	give(path, "b.example.com", " Old/Token+2= ").Expect(201)
	for token, site := range map[string]string{"tkn_brought": "a.example.com", "Old/Token+2=": "b.example.com"} {
		for _, p := range []object{byToken(token, site), tokenAsKey(token, site)} {
			succeeds(s.verify(p), license("a.example.com", "b.example.com"))
			foreignToken.answers(s.verify(with(p, object{"domain": "c.example.com"})))
		}
		activated(s.activate(named(site)), token, site, 2)
		give(path, site, token).Expect(201)
	}
	unknownKey.answers(s.verify(byToken("old/token+2=", "")))

	second := s.sell(object{"key": "second", "purchase_code": "second"})
	for _, r := range []testkit.Response{give(second, "a.example.com", "tkn_brought"), give(path, "b.example.com", "tkn_brought")} {
		require.Equal(t, "activation_token belongs to another seat", r.Expect(409).Text("detail"))
	}
	require.Contains(t, give(path, "a.example.com", "tkn_late").Expect(409).Text("detail"), "release the seat first")
	s.admin.Post("/licenses", object{"product": "gallery", "max_seats": 2, "seats": []object{
		{"domain": "a.example.com", "activation_token": "tkn_twice"}, {"domain": "b.example.com", "activation_token": "tkn_twice"},
	}}).Expect(409)
	unknownKey.answers(s.verify(byToken("tkn_twice", "")), s.verify(byToken("tkn_late", "")))

	// A seat that came without a token can get it later, and a released seat's token is free again.
	give(second, "a.example.com", "").Expect(201)
	s.admin.Delete(path + "/seats/a.example.com").Expect(200)
	unknownKey.answers(s.verify(byToken("tkn_brought", "")))
	give(second, "a.example.com", "tkn_brought").Expect(201)
	require.Equal(t, "second", s.verify(byToken("tkn_brought", "a.example.com")).Text("data.license_key"))
}

func TestABlacklistedDomain(t *testing.T) {
	t.Parallel()
	root := newSeller(t)
	for name, listed := range map[string]string{"exact": "a.example.com", "respelled": "WWW.A.Example.com"} {
		t.Run(name, func(t *testing.T) {
			s := root.neighbor(name, nil)
			s.T, s.admin.T = t, t
			s.sell(nil)
			token, innocent := s.token("a.example.com"), s.token("b.example.com")
			s.admin.Create("/blacklist", object{"device": listed})
			for _, p := range []object{named("a.example.com"), byToken(token, "a.example.com"), tokenAsKey(token, "a.example.com")} {
				blacklisted.answers(s.verify(p), s.activate(p))
			}
			blacklisted.answers(s.verify(byToken(token, "")), s.info(byToken(token, "")))
			foreignToken.answers(s.verify(byToken(token, "b.example.com")), s.verify(byToken(innocent, "a.example.com")))
			s.verify(byToken(innocent, "")).Expect(200)
			s.verify(named("")).Expect(200)

			s.admin.Delete("/blacklist/" + listed).Expect(200)
			s.verify(byToken(token, "")).Expect(200)
			s.admin.Create("/blacklist", object{"device": listed})
			deactivated(s.deactivate(byToken(token, "")), "a.example.com", 1)
			blacklisted.answers(s.verify(named("a.example.com")), s.activate(named("a.example.com")))
		})
	}
}

// Calls that arrive together share one loaded state, in which each must see those before it.
func TestATokenReleasesItsSeatOnce(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	s.sell(nil)
	token, kept := s.token("a.example.com"), s.token("b.example.com")
	releases, thefts := make([]testkit.Response, 10), make([]testkit.Response, 10)
	var racers sync.WaitGroup
	for i := range releases {
		racers.Go(func() { releases[i] = s.deactivate(byToken(token, "")) })
		racers.Go(func() { thefts[i] = s.activate(byToken(kept, "a.example.com")) })
	}
	racers.Wait()
	statuses := map[int]int{}
	for _, r := range releases {
		statuses[r.Status]++
	}
	require.Equal(t, map[int]int{200: 1, 404: 9}, statuses)
	foreignToken.answers(thefts...)
	succeeds(s.verify(byToken(kept, "")), license("b.example.com"))
}
