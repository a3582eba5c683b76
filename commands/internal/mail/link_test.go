package mail_test

import (
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

var (
	desk       = object{"name": "Desk", "email": "desk@example.com", "role": "support"}
	mailedLink = regexp.MustCompile(regexp.QuoteMeta(testkit.PublicURL) + `(/dashboard/welcome/\w+)`)
)

func linkIn(mail testkit.Response) string { return mailedLink.FindStringSubmatch(textOf(mail))[1] }

func TestAMailedLinkLivesAndDiesWithTheOneShown(t *testing.T) {
	s, box := newMailingShop(t)
	works := func(link string) bool { return s.Root.Get(link).Status == 200 }
	shown := s.Create("/members", desk).Text("link")
	mailed := linkIn(box.Await(1)[0])
	require.NotEqual(t, shown, mailed)
	require.True(t, works(shown) && works(mailed))
	sent := s.await(s.newest(), "sent", nil)
	require.Nil(t, sent.Value("text"))
	require.NotRegexp(t, `welcome|desk@`, sent.Body)

	s.Root.Submit(mailed, "password", testkit.Password).Expect(303)
	require.False(t, works(shown) || works(mailed))

	s.Post("/members/1/reset", nil).Expect(200)
	reset := box.Await(2)[1]
	require.Contains(t, reset.Text("Subject"), "Set a new password")
	require.True(t, works(linkIn(reset)))
	s.exec(`UPDATE sign_in_tokens SET expires_at = now()`)
	require.False(t, works(linkIn(reset)))
}

func TestTheMailOfAReplacedLinkIsCancelled(t *testing.T) {
	s, box := newMailingShop(t)
	box.Stop()
	s.Create("/members", desk)
	invitation := s.newest()
	s.Post("/members/1/reset", nil).Expect(200)
	reset := s.newest()
	box.Start()
	s.exec(`UPDATE mail SET queued_at = now() - interval '1 minute'`)
	s.await(invitation, "cancelled", "link_gone")
	s.await(reset, "sent", nil)
	got := box.Await(1)
	require.Len(t, got, 1)
	s.Root.Get(linkIn(got[0])).Expect(200)
}

func TestAMailWaitsForItsLinkToBeMade(t *testing.T) {
	s, box := newMailingShop(t)
	box.Stop()
	s.Create("/members", desk)
	mail := s.newest()
	s.await(mail, "pending", "unreachable")
	// This is how things stand between the commit and the making of the link.
	s.exec(`UPDATE sign_in_tokens SET mail = -mail`)
	box.Start()
	s.exec(`UPDATE mail SET next_at = now()`)
	require.NoError(t, s.server.Ledger.Outbox().Dispatch(t.Context()))
	require.Equal(t, "pending", s.Get(mail).Text("status"))
	s.exec(`UPDATE sign_in_tokens SET mail = -mail`)
	s.Root.Get(linkIn(box.Await(1)[0])).Expect(200)
}

func TestALinkNeedsThePublicURL(t *testing.T) {
	t.Parallel()
	config := testkit.NewMailbox(t).Config()
	config.PublicURL = ""
	s := newShop(t, config)
	s.set(object{"mail": everyMail})
	s.Root.Get(s.Create("/members", desk).Text("link")).Expect(200)
	require.Contains(t, s.await(s.newest(), "failed", "no_public_url").Text("detail"), "--public-url")
	require.Contains(t, s.Post("/mail/preview", object{"kind": "invitation"}).Expect(409).Text("detail"), "--public-url")
}
