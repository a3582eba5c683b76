package dashboard_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/mailconfig"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// startMailing returns a server, its tenant's API, and the dashboard's path of a license that has a customer.
func startMailing(t *testing.T, config mailconfig.Config) (*testkit.Server, testkit.Tenant, string) {
	s := testkit.Start(t, testkit.Options{Mail: config})
	api := s.NewTenant("vendor", nil)
	api.Create("/products", testkit.JSON{"slug": "app"})
	issued := api.Create("/licenses", testkit.JSON{"product": "app", "key": "KEY-TO-SEND", "customer": testkit.JSON{"email": "buyer@example.com"}})
	return s, api, "/licenses/" + issued.Text("id")
}

func sendKeyAs(m testkit.Member, license string) (mail string) {
	return strings.TrimPrefix(m.Submit(license+"/send-key").Expect(303).Header.Get("Location"), "/dashboard")
}

func TestWithNoMailServerTheMessageIsThereToCopy(t *testing.T) {
	t.Parallel()
	s, _, license := startMailing(t, mailconfig.Config{})
	owner, support, analyst := s.SignIn("vendor", "owner"), s.SignIn("vendor", "support"), s.SignIn("vendor", "analyst")
	require.Contains(t, support.Get(license).Words(), "Send the key")
	mail := sendKeyAs(support, license)
	require.Regexp(t, `No SMTP server is set.*buyer@example.com.*Your license key for app.*KEY-TO-SEND`, support.Get(mail).Expect(200).Words())
	require.Regexp(t, `Key sent by staff License 1 buyer@example.com .* pending`, support.Get("/mail").Expect(200).Words())
	require.Contains(t, support.Get("/mail?status=sent").Words(), "No mail has this status")
	require.Contains(t, support.Get(license).Words(), "Test support had the key mailed to the customer.")
	support.Submit(mail).Expect(409)
	support.Get("/mail/none").Expect(404)

	require.NotContains(t, analyst.Get(license).Expect(200).Words(), "Send the key")
	for _, path := range []string{"/mail", mail} {
		analyst.Get(path).Expect(403)
	}
	analyst.Submit(license + "/send-key").Expect(403)
	support.Get("/settings/mail").Expect(403)
	require.Contains(t, owner.Get("/settings/mail").Words(), "SMTP server not set")
	require.Contains(t, owner.Submit("/settings/mail/preview", "to", "owner@example.com").Expect(409).Words(), "No SMTP server is set")
	require.Contains(t, owner.Get("/settings/mail/preview?kind=invitation").Expect(409).Words(), "--public-url")
}

func TestMailSettingsPreviewsAndLinks(t *testing.T) {
	t.Parallel()
	box := testkit.NewMailbox(t)
	s, api, _ := startMailing(t, box.Config())
	owner := s.SignIn("vendor", "owner")
	require.Contains(t, owner.Submit("/settings/mail", "support_url", "nowhere").Expect(422).Words(), "The help page must be an http or https address")
	owner.Submit("/settings/mail", "member_links", "on", "lost_key", "on", "support_email", "help@example.com").Expect(303)
	require.Equal(t, testkit.JSON{"key_on_purchase": false, "expiry_reminder": false, "lost_key": true, "member_links": true}, api.Get("/tenant").Value("mail"))
	require.Contains(t, owner.Get("/settings/mail/preview?kind=lost_key").Expect(200).Words(), "Support: help@example.com")
	require.Contains(t, owner.Get("/settings/mail/preview.html?kind=lost_key").Expect(200).Header.Get("Content-Security-Policy"), "sandbox")
	owner.Submit("/settings/mail/preview?kind=expiry_reminder", "to", "owner@example.com").Expect(303)
	require.Contains(t, box.Await(1)[0].Text("Subject"), "expires on")

	require.Contains(t, owner.Get("/settings/stripe").Body, testkit.PublicURL+"/stripe/webhook/vendor")
	require.Contains(t, owner.Submit("/settings/members", "name", "Desk", "email", "desk@example.com", "role", "support").Body, testkit.PublicURL+"/dashboard/welcome/")
	box.Await(2)
	page := owner.Get("/mail/" + strings.Split(strings.Split(owner.Get("/mail").Body, `href="/dashboard/mail/`)[1], `"`)[0]).Expect(200)
	require.Contains(t, page.Words(), "never shown")
	require.NotContains(t, page.Body, "/welcome/")
	events := owner.Get("/events").Words()
	for _, sentence := range []string{"changed which mail is sent: lost keys on; members’ links on.", "changed the support contact", "the invitation was queued for Desk."} {
		require.Contains(t, events, sentence)
	}
}
