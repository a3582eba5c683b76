package dashboard

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/web"
	"github.com/seatledger/seatledger/projections"
)

func TestEveryEventHasASentence(t *testing.T) {
	t.Parallel()
	v := &visit{Clock: web.Clock{Zone: time.UTC}, Account: projections.Account{Catalog: &domain.Catalog{}}}
	tell := func(kind domain.EventType, payload domain.Payload, data string) string {
		entry := projections.Entry{Payload: payload}
		entry.Type, entry.Actor, entry.Data = string(kind), string(domain.Operator), data
		return v.eventLines([]projections.Entry{entry})[0].Text
	}
	for _, kind := range domain.EventTypes() {
		payload, err := domain.NewPayload(kind, domain.SchemaVersion)
		require.NoError(t, err)
		require.Regexp(t, `^[^_%{]+\.$`, tell(kind, payload, "{}"), kind)
		require.NotEqual(t, web.Sentence(plainName(string(kind))), tell(kind, payload, "{}"), "a sentence of its own")
	}
	require.Equal(t, "The operator finished writing the simulated history.",
		tell("tenant.changed", &domain.TenantChanged{}, `{"old":{"backfilling":true},"new":{}}`))
	// A type that has no sentence of its own yet is told by its name and its changes.
	require.Equal(t, "Plan price changed: monthly price from 5 to 7.",
		tell("plan.price_changed", &laterEvent{}, `{"old_monthly_price":5,"monthly_price":7}`))
}

type laterEvent struct{ domain.LicenseErased }
