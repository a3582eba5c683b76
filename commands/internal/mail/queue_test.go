package mail_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/mailconfig"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestAMailServerThatIsDownLosesNothing(t *testing.T) {
	s, box := newMailingShop(t)
	box.Stop()
	license := s.issue("buyer", nil)
	mail := s.sendKey(license)
	require.NotNil(t, s.await(mail, "pending", "unreachable").Value("next_attempt_at"))
	key := s.Post(license+"/replace-key", nil).Expect(200).Text("key")
	box.Start()
	require.Contains(t, textOf(box.Await(1)[0]), key, "it is rendered when it is sent")
	require.Equal(t, "unreachable", s.await(mail, "sent", nil).Text("attempts.0.cause"))
}

func TestMailThatNoLongerMakesSenseIsCancelled(t *testing.T) {
	s, box := newMailingShop(t)
	box.Stop()
	erased, revoked := s.issue("erased", nil), s.issue("revoked", nil)
	forErased, forRevoked := s.sendKey(erased), s.sendKey(revoked)
	s.Root.Submit("/portal/vendor/lost-key", "email", "erased@example.com").Expect(200)
	lostKeys := s.newest()
	renewed := s.issue("renewed", object{"expires_at": "2027-03-03"})
	require.NoError(t, s.server.Ledger.Sweep(t.Context()))
	reminder := s.newest()
	s.Create("/members", object{"name": "Desk", "email": "desk@example.com", "role": "support"})
	invitation := s.newest()

	s.Post("/customers/"+s.Get(erased).Text("customer.id")+"/erase", nil).Expect(200)
	for _, mail := range []string{forErased, lostKeys} {
		got := s.Get(mail)
		require.Equal(t, []any{"cancelled", "customer_erased", nil, nil}, []any{got.Value("status"), got.Value("cause"), got.Value("to"), got.Value("text")})
	}
	s.Post(revoked+"/revoke", nil).Expect(200)
	s.Post(renewed+"/renew", object{"days": 365}).Expect(200)
	s.Delete("/members/1").Expect(200)
	box.Start()
	for mail, cause := range map[string]string{forRevoked: "license_ended", reminder: "expiry_moved", invitation: "member_removed"} {
		s.await(mail, "cancelled", cause)
	}
	require.Zero(t, box.Count())
}

func TestARefusedRecipientFailsAtOnceAndLeavesNoTrace(t *testing.T) {
	s, box := newMailingShop(t, "--smtp-allowed-recipients", "^good@")
	license := s.issue("private", object{"key": "private-key"})
	mail := s.sendKey(license)
	require.Equal(t, []any{550.0}, s.await(mail, "failed", "recipient_refused").Column("attempts", "code"))
	require.Len(t, s.Get("/mail?status=failed").List("mail"), 1)

	var table string
	require.NoError(t, s.server.DB.Bulk.QueryRow(t.Context(), `SELECT string_agg(mail::text, '') FROM mail`).Scan(&table))
	require.NotRegexp(t, `private|@`, table)
	require.NotContains(t, s.server.Log(), "private")

	s.Patch("/customers/"+s.Get(license).Text("customer.id"), object{"email": "good@example.com"}).Expect(200)
	s.Post(mail+"/resend", nil).Expect(200)
	require.Equal(t, "good@example.com", box.Await(1)[0].Text("To.0.Address"))
}

func TestAPassingRefusalIsRetriedForDays(t *testing.T) {
	s, _ := newMailingShop(t, "--enable-chaos", "--chaos-triggers", "Recipient:451:100")
	mail := s.sendKey(s.issue("buyer", nil))
	require.Equal(t, 451, s.await(mail, "pending", "recipient_refused").Int("attempts.0.code"))
	s.exec(`UPDATE mail SET queued_at = now() - interval '121 hours', next_at = now()`)
	s.await(mail, "failed", "recipient_refused")
}

func TestTwoServersSendEachMailOnce(t *testing.T) {
	s, box := newMailingShop(t)
	twin := s.server.Twin()
	const mails = 60
	for i := range mails {
		s.Post(s.issue(fmt.Sprint("buyer-", i), nil)+"/send-key", nil).Expect(200)
	}
	box.Await(mails)
	s.server.Stop()
	twin.Stop()
	recipients := map[string]bool{}
	for _, got := range box.Await(mails) {
		recipients[got.Text("To.0.Address")] = true
	}
	require.Len(t, recipients, mails)
	require.Equal(t, mails, box.Count())
}

func TestOneTenantsFloodDoesNotHoldUpAnother(t *testing.T) {
	t.Parallel()
	box := testkit.NewMailbox(t)
	// The first server cannot send, so the whole flood is waiting when the second one starts.
	s := newShop(t, mailconfig.Config{})
	const floodEach = 200
	var shops []shop
	for i := range 6 {
		other := s
		other.Tenant = s.server.NewTenant(fmt.Sprint("vendor-", i), nil)
		other.Create("/products", object{"slug": "app"})
		shops = append(shops, other)
	}
	for _, flooder := range shops[1:] {
		license := flooder.issue("buyer", nil)
		for range floodEach {
			flooder.Post(license+"/send-key", nil).Expect(200)
		}
		flooder.Get("/mail?limit=1").Expect(200)
	}
	last := shops[0].sendKey(shops[0].issue("patient", nil))
	testkit.Start(t, testkit.Options{DatabaseURL: s.server.Options.DatabaseURL, Clock: s.clock, Mail: box.Config()})
	shops[0].await(last, "sent", nil)
	require.Less(t, box.Count(), 5*floodEach)
}

func TestWithNoServerMailWaitsAndIsThenGivenUpAndDropped(t *testing.T) {
	t.Parallel()
	s := newShop(t, mailconfig.Config{})
	license := s.issue("buyer", object{"key": "KEY-TO-COPY"})
	mail := s.sendKey(license)
	s.sendKey(s.issue("other", nil))
	require.Contains(t, s.await(mail, "pending", nil).Text("text"), "KEY-TO-COPY")
	require.Len(t, s.Get("/mail?license="+s.Get(license).Text("id")).List("mail"), 1)
	require.Equal(t, []any{"buyer@example.com"}, s.Get(fmt.Sprint("/mail?before=", s.Get("/mail?limit=1").Int("next"))).Column("mail", "to"))

	pruneAfter := func(days int) []any {
		s.exec(`UPDATE mail SET queued_at = now() - $1::integer * interval '1 day'`, days)
		require.NoError(t, s.server.Ledger.Outbox().Prune(t.Context()))
		return s.Get("/mail").Column("mail", "status")
	}
	require.Equal(t, []any{"pending", "pending"}, pruneAfter(4))
	require.Equal(t, []any{"failed", "failed"}, pruneAfter(89))
	require.Empty(t, pruneAfter(91))
}
