package mail

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

const (
	// maxConnections is how many tenants a server sends for at once. Mail servers limit the connections of one client.
	maxConnections = 4
	// turnLength is how long one tenant's mail is sent for before the others have their turn.
	turnLength = time.Second
	// leaseTime is how long other servers leave a leased mail alone. If this one dies, they take it then.
	leaseTime = 2 * timeout
	// shutdownGrace lets an attempt under way finish, since one that is cut short may arrive twice.
	shutdownGrace = 3 * time.Second

	firstRetry, longestRetry = 5 * time.Second, 5 * time.Minute
	triedFor                 = 5 * domain.Day
	keptAttempts             = 20
	// linkWait is how long a member's link may take to appear, since it is made just after its event commits.
	linkWait = 30 * time.Second
)

// Dispatch sends what is due. It goes round the tenants, so that one's flood delays another's mail by a turn at most.
func (o *Outbox) Dispatch(ctx context.Context) error {
	for again := o.config.SMTP != nil; again; {
		// This hops from one tenant's earliest mail to the next one's, so a backlog costs nothing.
		rows, _ := o.db.Bulk.Query(ctx, `
			WITH RECURSIVE earliest AS (
				(SELECT tenant, next_at FROM mail WHERE next_at IS NOT NULL ORDER BY tenant, next_at LIMIT 1)
				UNION ALL
				SELECT m.* FROM earliest e, LATERAL (
					SELECT tenant, next_at FROM mail WHERE next_at IS NOT NULL AND tenant > e.tenant ORDER BY tenant, next_at LIMIT 1
				) m
			)
			SELECT tenant FROM earliest WHERE next_at <= now() ORDER BY next_at`)
		due, err := pgx.CollectRows(rows, pgx.RowTo[projections.TenantID])
		if err != nil {
			return fmt.Errorf("look for mail to send: %w", err)
		}
		var turns errgroup.Group
		turns.SetLimit(maxConnections)
		var more atomic.Bool
		for _, tenant := range due {
			turns.Go(func() error {
				unfinished, err := o.takeTurn(ctx, tenant)
				more.CompareAndSwap(false, unfinished)
				return err
			})
		}
		if err := turns.Wait(); err != nil {
			return err
		}
		again = more.Load()
	}
	return nil
}

// leased is a mail that this server is to attempt.
type leased struct {
	Position projections.Position
	Failures int
	// Age is the time since it was queued.
	Age time.Duration
}

// takeTurn sends a tenant's mail, and reports whether its time ran out first. It stops at
// a failure that will be retried, so that a mail server in trouble is not pressed.
func (o *Outbox) takeTurn(ctx context.Context, tenant projections.TenantID) (unfinished bool, _ error) {
	for started := time.Now(); time.Since(started) < turnLength; {
		rows, _ := o.db.Bulk.Query(ctx, `
			UPDATE mail SET next_at = now() + $2::interval
			WHERE tenant = $1 AND position = (
				SELECT position FROM mail WHERE tenant = $1 AND next_at <= now() ORDER BY next_at, position LIMIT 1 FOR UPDATE SKIP LOCKED
			)
			RETURNING position, failures, now() - queued_at`, int32(tenant), leaseTime)
		m, err := pgx.CollectOneRow(rows, pgx.RowToStructByPos[leased])
		if errors.Is(err, pgx.ErrNoRows) {
			return false, nil
		} else if err != nil {
			return false, fmt.Errorf("lease a mail: %w", err)
		}
		if status, err := o.record(ctx, tenant, m, o.attempt(ctx, tenant, m)); err != nil || status == Pending {
			return false, err
		}
	}
	return true, nil
}

// attempt renders a mail and sends it, within the lease.
func (o *Outbox) attempt(running context.Context, tenant projections.TenantID, m leased) Attempt {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(running), timeout)
	defer cancel()
	defer context.AfterFunc(running, func() { time.AfterFunc(shutdownGrace, cancel) })()
	message, cause, err := o.render(ctx, tenant, m.Position)
	if err != nil {
		o.logger.Error("a mail cannot be rendered", "tenant", tenant, "mail", m.Position, "error", err)
		cause = unreadable
	}
	if cause != "" {
		return Attempt{At: time.Now().UTC(), Cause: cause}
	}
	return send(ctx, o.config, message)
}

// retryIn is the wait after a failed attempt, given how many came before it.
func retryIn(earlier int) time.Duration { return min(firstRetry<<min(earlier, 16), longestRetry) }

// record writes down how an attempt went. It does so during a shutdown too, or the mail would be sent again.
func (o *Outbox) record(ctx context.Context, tenant projections.TenantID, m leased, a Attempt) (Status, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	if a.Cause == linkGone && m.Age < linkWait {
		_, err := o.db.Bulk.Exec(ctx, `UPDATE mail SET next_at = now() + interval '1 second' WHERE tenant = $1 AND position = $2 AND status = 'pending'`,
			int32(tenant), int64(m.Position))
		return Pending, err
	}
	status, attempts := a.status(), []Attempt{a}
	switch {
	case status == Cancelled:
		attempts = []Attempt{}
	case status == Pending && m.Age > triedFor:
		status = Failed
	}
	if status == Failed || status == Pending && m.Failures == 0 {
		o.logger.Warn("a mail was not sent", "tenant", tenant, "mail", m.Position, "status", status, "cause", a.Explain())
	}
	text, _ := json.Marshal(attempts) // they hold nothing that cannot be written
	// An erasure may have cancelled the mail meanwhile. That stands, unless the mail has gone out.
	if _, err := o.db.Bulk.Exec(ctx, `
		UPDATE mail SET status = $3, cause = $4, next_at = CASE WHEN $3 = 'pending' THEN now() + $5::interval END, failures = failures + ($3 <> 'sent')::integer,
		       attempts = CASE WHEN jsonb_array_length(attempts) < $7 THEN attempts ELSE attempts - 0 END || $6::text::jsonb
		WHERE tenant = $1 AND position = $2 AND (status = 'pending' OR $3 = 'sent')`,
		int32(tenant), int64(m.Position), string(status), string(a.Cause), retryIn(m.Failures), string(text), keptAttempts); err != nil {
		return status, fmt.Errorf("record the attempt: %w", err)
	}
	return status, nil
}
