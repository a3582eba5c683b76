package testkit

import (
	"html"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/signin"
)

// Password is every test member's.
const Password = "a password for tests"

// Invite adds a member named "Test ROLE" with the email ROLE@example.com, and returns the path of their link.
func (s *Server) Invite(tenant, role string) string {
	s.T.Helper()
	account, _, err := s.Ledger.Read().TenantBySlug(s.T.Context(), tenant)
	require.NoError(s.T, err)
	invited, err := s.Ledger.Invite(s.T.Context(), commands.Call{Tenant: account.Tenant, Actor: domain.Operator, Via: domain.CLI},
		domain.Person{Name: "Test " + role, Email: role + "@example.com"}, domain.Role(role))
	require.NoError(s.T, err)
	return signin.LinkPath + invited.Token
}

// Member is a client with a session. Its paths start after /dashboard.
type Member struct {
	Client
	FormToken string
}

// SignIn invites a member, and follows their link.
func (s *Server) SignIn(tenant, role string) Member {
	s.T.Helper()
	return s.Session(s.Submit(s.Invite(tenant, role), "password", Password))
}

var formToken = regexp.MustCompile(`name="form_token" value="([^"]+)"`)

// Session is the member whom an answer has just signed in.
func (c Client) Session(answer Response) Member {
	c.T.Helper()
	cookie, _, _ := strings.Cut(answer.Expect(http.StatusSeeOther).Header.Get("Set-Cookie"), ";")
	c.URL += "/dashboard"
	c = c.With("Cookie", cookie)
	return Member{c, formToken.FindStringSubmatch(c.Get("/account").Expect(http.StatusOK).Body)[1]}
}

// Submit posts a form, given as names and values.
func (c Client) Submit(path string, pairs ...string) Response {
	c.T.Helper()
	form := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		form.Add(pairs[i], pairs[i+1])
	}
	return c.With("Content-Type", "application/x-www-form-urlencoded").Post(path, form.Encode())
}

// Submit posts a form with the session's token in it.
func (m Member) Submit(path string, pairs ...string) Response {
	m.T.Helper()
	return m.Client.Submit(path, append(pairs, "form_token", m.FormToken)...)
}

var tags = regexp.MustCompile(`<[^>]*>`)

// Words is a page's text without its markup, with single spaces.
func (r Response) Words() string {
	return strings.Join(strings.Fields(html.UnescapeString(tags.ReplaceAllString(r.Body, " "))), " ")
}
