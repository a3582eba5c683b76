package main_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMemberCommands(t *testing.T) {
	t.Parallel()
	b := testkit.NewBinary(t)
	assert.Contains(t, b.Run("tenant", "create", "acme").Stderr, "seatledger member link --tenant acme")
	server := b.Serve()
	link := func(args ...string) string {
		path, ok := strings.CutPrefix(strings.TrimSpace(b.Output(append(args, "--server-url", server.URL+"/")...)), server.URL)
		require.True(t, ok, path)
		return path
	}
	server.Session(server.Submit(link("member", "link"), "name", "Test Owner", "email", "owner@example.com", "password", testkit.Password))
	assert.Contains(t, b.Refusal("member", "link"), "give the EMAIL")

	invite := []string{"member", "invite", "desk@example.com", "--name", "Test Desk", "--role", "analyst"}
	assert.Contains(t, b.Refusal(append(invite, "--server-url", "example.com")...), "--server-url must be")
	server.Get(link(invite...)).Expect(http.StatusOK)
	assert.Contains(t, b.Refusal("member", "update", "desk@example.com", "--role", "boss"), "--role must be")
	b.Output("member", "update", "Desk@Example.com", "--role", "support")
	assert.Regexp(t, `desk@example.com +Test Desk +support +member/2 `, b.Output("member", "list"))
	server.Get(link("member", "link", "desk@example.com")).Expect(http.StatusOK)
	b.Output("member", "remove", "desk@example.com")
	assert.Contains(t, b.Refusal("member", "link", "desk@example.com"), "no member has the email")

	assert.Equal(t, 5, b.JSON("product", "create", "app", "--portal-releases", "5").Int("portal_releases"))
}
