package main_test

import (
	"fmt"
	"net"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMailFromTheCommandLine(t *testing.T) {
	t.Parallel()
	b, box := newVendor(t), testkit.NewMailbox(t, "--smtp-auth-accept-any", "--smtp-auth-allow-insecure")
	b.Output("tenant", "update", "--support-email", "help@example.com", "--mail-lost-key", "--mail-member-links")
	changed := b.JSON("tenant", "update", "--mail-lost-key=false")
	assert.Equal(t, testkit.JSON{"key_on_purchase": false, "expiry_reminder": false, "lost_key": false, "member_links": true}, changed.Value("mail"))
	assert.Contains(t, b.Refusal("tenant", "update", "--renew-url", "nowhere"), "--renew-url must be")
	assert.Regexp(t, `(?s)^Subject: Your license keys from acme\n.*help@example.com`, b.Output("mail", "preview", "--kind", "lost_key"))
	assert.Contains(t, b.Output("mail", "preview", "--html"), "<html")
	assert.Contains(t, b.Refusal("mail", "test", "owner@example.com"), "--smtp-url")
	assert.Contains(t, b.Refusal("serve", "--smtp-url", "smtp://"+box.Address), "needs --mail-from")

	b.Output("license", "issue", "--product", "app", "--key", "KEY-TO-SEND", "--email", "buyer@example.com")
	b.Output("license", "send-key", "KEY-TO-SEND")
	assert.Regexp(t, `key_on_request +pending +1 +buyer@example.com`, b.Output("mail", "list", "--license", "1"))
	id := fmt.Sprint(b.JSON("mail", "list").Int("mail.0.id"))
	assert.Contains(t, b.Output("mail", "show", id), "KEY-TO-SEND")
	assert.Contains(t, b.Refusal("mail", "resend", id), "only a failed one")

	b = b.With("SEATLEDGER_SMTP_URL=smtp://user:hunter2@"+box.Address, "SEATLEDGER_MAIL_FROM="+testkit.MailFrom, "SEATLEDGER_PUBLIC_URL="+testkit.PublicURL)
	b.Output("mail", "test", "owner@example.com")
	server := b.Serve("--log-level", "debug")
	assert.Contains(t, box.Await(2)[1].Text("Text"), "KEY-TO-SEND")
	assert.Contains(t, b.Output("member", "invite", "desk@example.com", "--name", "Desk", "--role", "support"), testkit.PublicURL)
	assert.Contains(t, box.Await(3)[2].Text("Text"), testkit.PublicURL+"/dashboard/welcome/")
	assert.NotContains(t, server.Log()+server.Printed()+b.Output("serve", "--help"), "hunter2")
}

func TestMailGoesOverTLSToAServerThatIsTrusted(t *testing.T) {
	t.Parallel()
	certificate, flags := testkit.MailCertificate(t)
	box := testkit.NewMailbox(t, append(flags, "--smtp-require-tls", "--smtp-auth-accept-any")...)
	b, test := newVendor(t), []string{"mail", "test", "owner@example.com", "--smtp-url", "smtps://user:hunter2@" + box.Address, "--mail-from", testkit.MailFrom}
	assert.Contains(t, b.Refusal(test...), "certificate")
	b.With("SSL_CERT_FILE=" + certificate).Output(test...)
	assert.Equal(t, "user", box.Await(1)[0].Text("Username"))
}

func TestAMailOutlivesAServerThatIsKilledWhileSendingIt(t *testing.T) {
	t.Parallel()
	silent, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer func() { _ = silent.Close() }()
	b := newVendor(t)
	b.Output("license", "issue", "--product", "app", "--email", "buyer@example.com")
	b.Output("license", "send-key", "1")
	server := b.Serve("--smtp-url", "smtp://"+silent.Addr().String(), "--mail-from", testkit.MailFrom)
	assert.Contains(t, server.Log(), "--public-url is not set")
	conn, err := silent.Accept()
	require.NoError(t, err)
	defer func() { _ = conn.Close() }()
	server.Get("/readyz").Expect(200)
	server.Kill()

	box := testkit.NewMailbox(t)
	b.Serve(box.Flags()...)
	assert.Equal(t, "buyer@example.com", box.Await(1)[0].Text("To.0.Address"))
}
