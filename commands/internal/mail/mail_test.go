package mail_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/mailconfig"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type object = testkit.JSON

const stripeSecret = "whsec_for_tests"

var everyMail = object{"key_on_purchase": true, "expiry_reminder": true, "lost_key": true, "member_links": true}

// shop is the tenant "vendor", with the product "app" and a Stripe credential. Its mail is as it is by default.
type shop struct {
	testkit.Tenant
	server *testkit.Server
	clock  *testdb.Clock
}

func newShop(t *testing.T, config mailconfig.Config) shop {
	s := shop{clock: testdb.NewClock("2027-03-01T12:00:00Z")}
	s.server = testkit.Start(t, testkit.Options{Clock: s.clock, Mail: config})
	s.Tenant = s.server.NewTenant("vendor", nil)
	s.Create("/products", object{"slug": "app", "name": "Plan Viewer", "apis": []string{"native", "portal"}})
	s.Create("/credentials", object{"kind": "stripe", "secret": stripeSecret})
	return s
}

func newMailingShop(t *testing.T, mailpitFlags ...string) (shop, *testkit.Mailbox) {
	t.Parallel()
	box := testkit.NewMailbox(t, mailpitFlags...)
	s := newShop(t, box.Config())
	s.set(object{"name": "Example Tools", "mail": everyMail})
	return s, box
}

func (s shop) set(fields object) { s.Patch("/tenant", fields).Expect(200) }

// issue makes a license for name@example.com, and returns its route.
func (s shop) issue(name string, fields object) string {
	body := object{"product": "app", "customer": object{"email": name + "@example.com", "name": name}}
	for field, value := range fields {
		body[field] = value
	}
	return "/licenses/" + s.Create("/licenses", body).Text("id")
}

// sendKey returns the route of the mail.
func (s shop) sendKey(license string) string {
	s.Post(license+"/send-key", nil).Expect(200)
	return s.newest()
}

func (s shop) newest() string { return fmt.Sprint("/mail/", s.Get("/mail").Int("mail.0.id")) }

func (s shop) exec(sql string, args ...any) {
	s.T.Helper()
	_, err := s.server.DB.Bulk.Exec(s.T.Context(), sql, args...)
	require.NoError(s.T, err)
}

// await waits for a mail to have a status and a cause, which is nil for none.
func (s shop) await(mail, status string, cause any) (got testkit.Response) {
	s.T.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
		if got = s.Get(mail).Expect(200); got.Value("status") == status && got.Value("cause") == cause {
			return got
		}
		require.True(s.T, time.Now().Before(deadline), "waiting for %s and %v: %s", status, cause, got.Body)
	}
}

func textOf(mail testkit.Response) string { return strings.ReplaceAll(mail.Text("Text"), "\r\n", "\n") }

func TestAPurchaseMailsItsKeyOnce(t *testing.T) {
	s, box := newMailingShop(t)
	s.set(object{"support_email": "help@example.com", "support_url": "https://example.com/help"})
	for range 3 {
		s.PayCheckout(stripeSecret, "cs_1", "app", "buyer@example.com")
	}
	got, license := box.Await(1)[0], s.Get("/licenses")
	key := license.Text("licenses.0.key")
	require.Equal(t, "Your license key for Plan Viewer", got.Text("Subject"))
	require.Equal(t, object{"Name": "Example Tools", "Address": testkit.MailFrom}, got.Value("From"))
	require.Equal(t, []any{"buyer@example.com"}, got.Column("To", "Address"))
	require.Equal(t, []any{"help@example.com"}, got.Column("ReplyTo", "Address"))
	require.Equal(t, `Hello Test Buyer,

Thank you for your purchase. Here is your license key.

Plan Viewer
  Key:    `+key+`
  Seats:  1
  Valid:  No expiry

Manage your machines:
https://licenses.example.com/portal/vendor

Keep this mail, and keep the key to yourself: whoever has it can use your seats.

Example Tools
Support: help@example.com
Help: https://example.com/help
`, textOf(got))
	require.Contains(t, got.Text("HTML"), key)
	require.Equal(t, s.Get("/events?type=mail.requested").Text("events.0.id")+"@example.com", got.Text("MessageID"))

	sent := s.await(s.newest(), "sent", nil)
	require.Equal(t, license.Text("licenses.0.id"), sent.Text("license"))
	require.Equal(t, textOf(got), sent.Text("text"))
	s.Post(s.newest()+"/resend", nil).Expect(409)

	s.Post("/rebuild", nil).Expect(200)
	s.exec(`DELETE FROM follower_offsets WHERE follower = 'mail'`)
	require.Equal(t, []any{"sent"}, s.Get("/mail").Column("mail", "status"), "neither a rebuild nor a second reading of the log sends it again")
	require.Equal(t, 1, box.Count())
}

func TestNothingIsMailedUntilItIsTurnedOn(t *testing.T) {
	t.Parallel()
	box := testkit.NewMailbox(t)
	s := newShop(t, box.Config())
	s.PayCheckout(stripeSecret, "cs_1", "app", "buyer@example.com")
	license := s.issue("expiring", object{"expires_at": "2027-03-02"})
	require.NoError(t, s.server.Ledger.Sweep(t.Context()))
	s.Create("/members", object{"name": "Desk", "email": "desk@example.com", "role": "support"})
	s.Root.Submit("/portal/vendor/lost-key", "email", "buyer@example.com").Expect(404)

	s.set(object{"mail": everyMail})
	s.Post("/imports?product=app", "key,email\nIMPORTED-1,imported@example.com\n").Expect(200)
	require.Len(t, s.Get("/licenses").List("licenses"), 3)
	require.NoError(t, s.server.Ledger.Sweep(t.Context()))
	s.Post("/rebuild", nil).Expect(200)
	require.Empty(t, s.Get("/mail").List("mail"), "nor is the past mailed then, or an import")

	s.await(s.sendKey(license), "sent", nil)
	require.Equal(t, 1, box.Count())
}

func TestAKeyMailTellsThePlanAndLinksOnlyWhatWorks(t *testing.T) {
	t.Parallel()
	s := newShop(t, mailconfig.Config{PublicURL: testkit.PublicURL})
	s.Create("/products", object{"slug": "plain"})
	s.Create("/plans", object{"slug": "team", "name": "Team", "product": "plain", "max_seats": 5, "floating": true})
	text := s.Get(s.sendKey(s.issue("buyer", object{"product": "plain", "plan": "team", "expires_at": "2028-02-29"}))).Text("text")
	require.Contains(t, text, "  Plan:   Team\n  Seats:  5 at a time\n  Valid:  Until 29 February 2028\n")
	require.NotContains(t, text, "http", "the product has no portal")

	mail := s.sendKey(s.issue("other", nil))
	require.Contains(t, s.Get(mail).Text("text"), testkit.PublicURL+"/portal/vendor")
	unnamed := testkit.Start(t, testkit.Options{DatabaseURL: s.server.Options.DatabaseURL, Clock: s.clock})
	require.NotContains(t, s.On(unnamed.Client).Get(mail).Text("text"), "http", "the request's host is never used")
}

func TestAReminderAndLostKeys(t *testing.T) {
	s, box := newMailingShop(t)
	s.set(object{"renew_url": "https://example.com/renew?a=1&b=2"})
	s.issue("buyer", object{"key": "KEY-EXPIRING", "expires_at": "2027-03-03"})
	reminder := box.Await(1)[0]
	require.Equal(t, "Your license for Plan Viewer expires on 3 March 2027", reminder.Text("Subject"))
	require.Contains(t, textOf(reminder), "Renew your license:\nhttps://example.com/renew?a=1&b=2\n")
	require.NotContains(t, reminder.Body, "KEY-EXPIRING")

	s.issue("buyer", object{"key": "KEY-SECOND"})
	s.Post(s.issue("buyer", object{"key": "KEY-REVOKED"})+"/revoke", nil).Expect(200)
	s.issue("other", object{"key": "KEY-OTHER"})
	s.Root.Submit("/portal/vendor/lost-key", "email", "BUYER@example.com").Expect(200)
	lost := box.Await(2)[1]
	require.Equal(t, "buyer@example.com", lost.Text("To.0.Address"))
	require.Regexp(t, `(?s)KEY-SECOND.*KEY-EXPIRING`, textOf(lost))
	require.NotRegexp(t, `KEY-REVOKED|KEY-OTHER`, lost.Body)

	s.Create("/licenses/batch", object{"product": "app", "count": 60, "customer": object{"email": "reseller@example.com"}})
	s.Root.Submit("/portal/vendor/lost-key", "email", "reseller@example.com").Expect(200)
	many := textOf(box.Await(3)[2])
	require.Equal(t, 50, strings.Count(many, "Key:"))
	require.Contains(t, many, "Here are 50 of them")
}

func TestNamesStayText(t *testing.T) {
	s, box := newMailingShop(t)
	for i, vendor := range []string{`Wérk "Zeug" \ <script>, x@example.com`, `A "B" \ <c@example.com>; (d)`, strings.Repeat("界", 256)} {
		s.set(object{"name": vendor})
		s.Patch("/products/app", object{"name": "<script>Ü</script> =?utf-8?q?=0D=0A?="}).Expect(200)
		s.sendKey(s.issue("", object{"customer": object{"email": fmt.Sprint(i, "@bücher.example"), "name": "Eve\r\nBcc: other@example.com\r\n\r\n<script>"}}))
		got := box.Await(i + 1)[i]
		require.Equal(t, object{"Name": vendor, "Address": testkit.MailFrom}, got.Value("From"))
		require.Equal(t, []any{fmt.Sprint(i, "@xn--bcher-kva.example")}, got.Column("To", "Address"))
		require.Empty(t, got.Value("Bcc"))
		require.Equal(t, "Your license key for <script>Ü</script> = ?utf-8?q?=0D=0A?=", got.Text("Subject"))
		require.Contains(t, textOf(got), "Hello Eve Bcc: other@example.com <script>,\n")
		require.NotContains(t, got.Text("HTML"), "<script")
		require.Contains(t, got.Text("HTML"), "&lt;script&gt;Ü")
	}
}
