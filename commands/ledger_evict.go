package commands

import (
	"context"

	"github.com/seatledger/seatledger/internal/database"
)

// limitSilence are the arguments of a SELECT that says how many milliseconds ($1) a writer may keep
// its heads in silence. PostgreSQL enforces that between round trips. Within one it has no
// time-out, so the limit also goes into the session's name, where [Ledger.evictFrozen] finds it.
const limitSilence = `
	set_config('idle_in_transaction_session_timeout', $1, true),
	set_config('application_name', left(current_setting('application_name'), 40) || ' writes ' || $1 || 'ms', true)`

// evictFrozen ends the session of a writer that holds one of a batch's heads, and
// fell silent while sending statements or reading their results. That rolls it back.
func (l *Ledger) evictFrozen(ctx context.Context, b *batch, failure error) {
	if database.Code(failure) != database.LockNotAvailable {
		return
	}
	tenants := make([]int32, len(b.Shares))
	for i, s := range b.Shares {
		tenants[i] = s.Tenant
	}
	// If this fails, the batch's next wait for the head ends here again.
	_, _ = l.db.Live.Exec(ctx, `
		SELECT pg_terminate_backend(a.pid)
		FROM logs l JOIN pg_stat_activity a ON a.backend_xid = l.xmax
		WHERE l.tenant = ANY ($1) AND a.state = 'active' AND a.wait_event_type = 'Client'
		  AND a.state_change < clock_timestamp() - substring(a.application_name FROM ' writes ([0-9]+ms)$')::interval`, tenants)
}
