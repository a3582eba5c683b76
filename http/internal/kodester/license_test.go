package kodester_test

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestALicenseMovesBetweenDomains(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	s.sell(nil)
	succeeds(s.verify(named("")), license())
	succeeds(s.verify(named("a.example.com")), license())

	first := s.activate(with(named("a.example.com"), object{"version": "1.4.0"}))
	token := first.Text("data.activation_token")
	require.Regexp(t, `^tkn_[0-9a-f]{24}$`, token)
	activated(first, token, "a.example.com", 1)
	s.clock.Advance(time.Hour)
	activated(s.activate(named("a.example.com")), token, "a.example.com", 1)
	require.NotEqual(t, token, s.token("b.example.com"))

	full := license("a.example.com", "b.example.com")
	succeeds(s.verify(named("")), full)
	succeeds(s.verify(named("b.example.com")), full)
	mismatch("The license is not activated on this domain, and has no activation left.").answers(s.verify(named("c.example.com")))
	s.activate(named("c.example.com")).Is(403, `{"status": "error", "error_code": "ACTIVATION_LIMIT_EXCEEDED",
		"message": "License activation limit reached. Deactivate a domain first.",
		"data": {"activation_limit": 2, "activation_count": 2, "activated_domains": ["a.example.com", "b.example.com"]}}`)
	succeeds(s.info(object{"license_key": key, "domain": "c.example.com"}), with(full, object{"installations": []object{
		{"domain": "a.example.com", "version": "1.4.0", "activated_at": "2030-03-10T09:00:00Z"},
		{"domain": "b.example.com", "version": nil, "activated_at": "2030-03-10T10:00:00Z"},
	}}))

	deactivated(s.deactivate(named("a.example.com")), "a.example.com", 1)
	notActivated.answers(s.deactivate(named("a.example.com")), s.deactivate(named("never.example.com")))
	s.token("c.example.com")
	succeeds(s.verify(named("c.example.com")), license("b.example.com", "c.example.com"))
	require.Equal(t, []string{
		"seat.activated a.example.com", "seat.refreshed a.example.com", "seat.activated b.example.com",
		"seat.denied c.example.com no_seats_free", "seat.deactivated a.example.com", "seat.activated c.example.com",
	}, s.seatEvents())
	event := s.admin.Get("/events?type=seat.denied")
	require.Equal(t, "kodester credential/2", event.Text("events.0.via")+" "+event.Text("events.0.actor"))
	require.EqualValues(t, 0, s.admin.Get("/quota").Int("calls"), "the monthly tier is not charged")
}

func TestPurchases(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	s.sell(nil)
	s.token("a.example.com")
	succeeds(s.verifyPurchase("order-7001"), with(license("a.example.com"), object{"purchase_code": purchaseCode}))
	succeeds(s.checkPurchase(" ORDER\u20137001 "),
		object{"valid": true, "purchase_code": purchaseCode, "product_id": productID, "is_refunded": false, "is_disputed": false})
	s.verifyPurchase(purchaseCode + "&product_id=4100").Expect(200)
	unknownPurchase.answers(s.verifyPurchase("other"), s.checkPurchase(key), s.verifyPurchase(purchaseCode+"&product_id=4101"))
	unknownKey.answers(s.verify(with(named(""), object{"license_key": purchaseCode})))
}

func TestALicenseThatIsNotActiveIsNeverASuccess(t *testing.T) {
	t.Parallel()
	root := newSeller(t)
	post := func(verb string) func(seller, string) {
		return func(s seller, path string) { s.admin.Post(path+verb, nil).Expect(200) }
	}
	for name, c := range map[string]struct {
		change    func(s seller, path string)
		refusal   failure
		keepsSeat bool
	}{
		"suspended": {post("/suspend"), suspended, true},
		"revoked":   {post("/revoke"), notFound("The license has been revoked."), false},
		"refunded":  {post("/refund"), refunded, false},
		"deleted":   {func(s seller, path string) { s.admin.Delete(path).Expect(200) }, unknownKey, false},
		"expired": {func(s seller, path string) {
			s.admin.Patch(path, object{"expires_at": "2030-03-09"}).Expect(200)
		}, notFound("The license has expired."), true},
		"disputed": {dispute, notFound("The purchase is disputed."), true},
	} {
		t.Run(name, func(t *testing.T) {
			s := root.neighbor(name, nil)
			s.T, s.admin.T = t, t
			path := s.sell(nil)
			token := s.token("a.example.com")
			c.change(s, path)

			for _, p := range []object{named("a.example.com"), named("b.example.com"), byToken(token, "a.example.com"), byToken(token, "b.example.com")} {
				c.refusal.answers(s.verify(p), s.activate(p))
				if name == "refunded" {
					succeeds(s.info(p), with(license(), object{"valid": false, "is_refunded": true, "installations": []object{}}))
				} else {
					c.refusal.answers(s.info(p))
				}
			}
			ofPurchase := c.refusal
			if name == "deleted" {
				ofPurchase = unknownPurchase
			}
			ofPurchase.answers(s.verifyPurchase(purchaseCode), s.checkPurchase(purchaseCode))

			c.refusal.answers(s.deactivate(named("b.example.com")), s.deactivate(byToken(token, "b.example.com")))
			if released := s.deactivate(byToken(token, "")); c.keepsSeat {
				deactivated(released, "a.example.com", 0)
			} else {
				c.refusal.answers(released)
			}
		})
	}
}

func TestLabels(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	path := s.sell(object{"customer": nil, "support_expires_at": nil})
	bare := with(license(), object{"buyer_id": nil, "buyer_name": nil, "support_expires": nil})
	succeeds(s.verify(named("")), bare)
	for label, shown := range map[string]string{"extended": "extended", "perpetual": "regular", "SUBSCRIPTION": "regular", "trial": "regular"} {
		s.admin.Patch(path, object{"license_type": label, "support_expires_at": "2020-01-02T03:04:05+01:00"}).Expect(200)
		succeeds(s.verify(named("")), with(bare, object{"license_type": shown, "support_expires": "2020-01-02T02:04:05Z"}))
	}
}

func TestSpellingsOfKeysAndDomains(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	s.sell(nil)
	token := s.token("example.com")
	for _, site := range []string{"EXAMPLE.com.", " www.example.com ", "https://www.Example.com:8443/shop?a=%zz#top", "example.com/shop", "*.example.com"} {
		p := with(named(site), object{"license_key": " K0DE01\u2013AAAAAA-bbbbbb-\u200bcccccc-dddddd\n"})
		activated(s.activate(p), token, "example.com", 1)
	}
	for site, stored := range map[string]string{
		"Bücher.example": "xn--bcher-kva.example", "shop.example.com": "shop.example.com",
		"localhost:8000": "localhost", "192.0.2.7:80": "192.0.2.7", "[2001:DB8::1]:443": "2001:db8::1",
	} {
		s.token(site)
		succeeds(s.verify(named(stored)), license("example.com", stored))
		deactivated(s.deactivate(named(stored)), stored, 1)
	}

	generated := s.admin.Create("/licenses", object{"product": "gallery"})
	require.Regexp(t, `^[a-z0-9]{6}(-[a-z0-9]{6}){4}$`, generated.Text("key"))
	require.Equal(t, generated.Text("key"), s.verifyPurchase(generated.Text("purchase_code")).Text("data.license_key"))
}

func TestSeatRules(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	path := s.sell(object{"floating": true})
	token := s.token("a.example.com")
	s.clock.Advance(24 * time.Hour)
	succeeds(s.verify(named("")), license("a.example.com"))

	s.admin.NewKiwicodes().On(s.server.Client).
		Post("/license/activate", object{"licenseKey": key, "productCode": "gallery", "hardwareId": "PC-1"}).Expect(200)
	succeeds(s.verify(named("")), license("a.example.com", "PC-1"))

	s.admin.Patch(path, object{"max_seats": 1}).Expect(200)
	require.Equal(t, object{
		"activation_token": token, "activated_domain": "a.example.com", "activation_count": 2.0, "activation_limit": 1.0, "remaining_activations": 0.0,
	}, s.activate(named("a.example.com")).Value("data"))

	s.admin.Patch(path, object{"max_seats": 5, "fixed_devices": true}).Expect(200)
	mismatch("This domain is not on the license's list.").answers(s.verify(named("b.example.com")), s.activate(named("b.example.com")))
	s.admin.Create(path+"/seats", object{"domain": "B.example.com"})
	s.verify(byToken(s.token("b.example.com"), "")).Expect(200)
}

func TestDomainsRaceForSeats(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	s.sell(nil)
	answers := make([]testkit.Response, 20)
	var racers sync.WaitGroup
	for i := range answers {
		racers.Go(func() { answers[i] = s.activate(named(fmt.Sprintf("site%d.example.com", i%5))) })
	}
	racers.Wait()
	granted := map[string]int{}
	for _, r := range answers {
		if r.Status == 200 {
			granted[r.Text("data.activation_token")]++
		} else {
			require.Equal(t, "ACTIVATION_LIMIT_EXCEEDED", r.Expect(403).Text("error_code"))
		}
	}
	require.Len(t, granted, 2)
	for token, times := range granted {
		require.Equal(t, 4, times, "every activation of a domain gets its one token")
		s.verify(byToken(token, "")).Expect(200)
	}
}
