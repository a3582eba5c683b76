package commands

import (
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/projections"
)

func tokenHolder(id string) projections.Principal {
	return projections.Principal{Account: projections.Account{Tenant: 1}, Credential: &domain.Credential{Grant: domain.Grant{ID: id}}}
}

func TestOneOfManyServersGetsAMessageToken(t *testing.T) {
	f := newFixture(t)
	var granted atomic.Int32
	var racers sync.WaitGroup
	for range 20 {
		racers.Go(func() {
			unused, err := f.NewMessageTokens().Spend(t.Context(), tokenHolder("a"), "token")
			if assert.NoError(t, err) && unused {
				granted.Add(1)
			}
		})
	}
	racers.Wait()
	require.EqualValues(t, 1, granted.Load())
	require.Zero(t, f.count(`SELECT count(*) FROM message_tokens WHERE position('token' IN hash) > 0`))

	unused, err := f.NewMessageTokens().Spend(t.Context(), tokenHolder("b"), "token")
	require.NoError(t, err)
	require.True(t, unused, "another credential has tokens of its own")
}

func TestMessageTokensAreKeptWhileTheirDateIsGood(t *testing.T) {
	f := newFixture(t)
	_, err := f.NewMessageTokens().Spend(t.Context(), tokenHolder("a"), "token")
	require.NoError(t, err)
	keptAt := func(minutes int) int {
		testdb.Exec(t, f.url, `UPDATE message_tokens SET used_at = now() - make_interval(mins => $1)`, minutes)
		require.NoError(t, f.forgetOldTokens(t.Context()))
		return f.count(`SELECT count(*) FROM message_tokens`)
	}
	require.Equal(t, 1, keptAt(31))
	require.Equal(t, 0, keptAt(36))
}

func TestAServerRemembersABoundedNumberOfTokens(t *testing.T) {
	tokens, holder := newFixture(t).NewMessageTokens(), tokenHolder("a")
	tokens.generation = 10
	for i := range 95 {
		require.True(t, tokens.SpendHere(holder, strconv.Itoa(i)))
		require.False(t, tokens.SpendHere(holder, strconv.Itoa(max(i-10, 0))))
		require.LessOrEqual(t, len(tokens.newer)+len(tokens.older), 20)
	}
}
