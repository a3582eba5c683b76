package mail_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/mailconfig"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

// Every server here is on loopback. One with the security StartTLS is treated as if it were not.
func TestEachFailureIsNamedAndRetried(t *testing.T) {
	t.Parallel()
	passwords := filepath.Join(t.TempDir(), "passwords")
	require.NoError(t, os.WriteFile(passwords, []byte("user:hunter2"), 0o600))
	_, selfSigned := testkit.MailCertificate(t)
	login := []string{"--smtp-auth-file", passwords, "--smtp-auth-allow-insecure"}
	for name, c := range map[string]struct {
		flags    []string
		security mailconfig.Security
		password string
		// cause is empty if the mail goes through.
		cause, words string
	}{
		"no STARTTLS off loopback":    {nil, mailconfig.StartTLS, "", "no_starttls", "does not offer STARTTLS"},
		"an unknown certificate":      {selfSigned, mailconfig.StartTLS, "", "tls_failed", "certificate"},
		"the same with smtps":         {append(selfSigned, "--smtp-require-tls"), mailconfig.TLS, "", "tls_failed", "certificate"},
		"smtps to a plain port":       {nil, mailconfig.TLS, "", "tls_failed", "smtps://"},
		"any certificate on loopback": {append(selfSigned, "--smtp-require-starttls"), mailconfig.Loopback, "", "", ""},
		"the right password":          {login, mailconfig.Loopback, "hunter2", "", ""},
		"a wrong password":            {login, mailconfig.Loopback, "hunter3", "auth_failed", "password of --smtp-url (SMTP 535)"},
		"no password":                 {login, mailconfig.Loopback, "", "sender_refused", "(SMTP 530)"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			box := testkit.NewMailbox(t, c.flags...)
			config := box.Config()
			if config.SMTP.Security = c.security; c.password != "" {
				config.SMTP.User, config.SMTP.Password = "user", c.password
			}
			s := newShop(t, config)
			test, mail := s.Post("/mail/test", object{"to": "owner@example.com"}), s.sendKey(s.issue("buyer", nil))
			if c.cause == "" {
				test.Expect(200)
				s.await(mail, "sent", nil)
				require.Equal(t, 2, box.Count())
				return
			}
			require.Contains(t, test.Expect(502).Text("detail"), c.words)
			s.await(mail, "pending", c.cause)
			require.Zero(t, box.Count())
			require.NotContains(t, s.server.Log(), "hunter")
		})
	}
}

func TestTestsAreOfEveryKindAndLimited(t *testing.T) {
	s, box := newMailingShop(t)
	kinds := []string{"key_on_purchase", "key_on_request", "expiry_reminder", "lost_key", "invitation", "password_reset"}
	for i := range 10 {
		body := object{"kind": kinds[i%len(kinds)], "to": "owner@example.com"}
		preview := s.Post("/mail/preview", body).Expect(200)
		s.Post("/mail/test", body).Expect(200)
		got := box.Await(i + 1)[i]
		require.Equal(t, "[Test] "+preview.Text("subject"), got.Text("Subject"))
		require.Equal(t, preview.Text("text"), textOf(got))
	}
	body := object{"to": "owner@example.com"}
	require.Equal(t, "600", s.Post("/mail/test", body).Expect(429).Header.Get("Retry-After"))
	s.server.NewTenant("other", nil).Post("/mail/test", body).Expect(200)
	s.clock.Advance(10 * time.Minute)
	s.Post("/mail/test", body).Expect(200)
	require.Empty(t, s.Get("/mail").List("mail"))
}
