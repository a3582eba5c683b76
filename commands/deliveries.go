package commands

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/commands/internal/webhook"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/projections"
)

// webhookFollower queues a delivery for each event that a webhook wants. It sends nothing itself, since its transaction is open.
func (l *Ledger) webhookFollower() eventstore.Follower {
	return eventstore.Follower{Name: "webhooks", Interval: time.Second, Batch: 100_000, Handle: func(ctx context.Context, r eventstore.Range) (eventstore.Write, error) {
		catalog, err := l.read.Catalog(ctx, r.Tenant)
		return func(ctx context.Context, tx *sql.Tx) error {
			for _, w := range catalog.Tenant.Webhooks {
				if w.Disabled {
					continue
				}
				if err := queueDeliveries(ctx, tx, r, &w); err != nil {
					return err
				}
			}
			return nil
		}, err
	}}
}

func queueDeliveries(ctx context.Context, tx *sql.Tx, r eventstore.Range, w *domain.Webhook) error {
	var types []string
	for _, t := range w.Wants() {
		types = append(types, string(t))
	}
	// An event with no type column is a heartbeat.
	if _, err := tx.ExecContext(ctx, `
		INSERT INTO deliveries (tenant, webhook, position, type, next_at)
		SELECT tenant, $4::text::uuid, position, coalesce(type, 'seat.heartbeat'), now() FROM events
		WHERE tenant = $1 AND position > $2 AND position <= $3 AND at >= $5 AND coalesce(type, 'seat.heartbeat') = ANY ($6)
		ON CONFLICT DO NOTHING`, int32(r.Tenant), int64(r.After), int64(r.To), w.ID, w.Since, types); err != nil {
		return fmt.Errorf("queue webhook deliveries: %w", err)
	}
	return nil
}

// DeliveryStatus is where a delivery stands.
type DeliveryStatus string

// The statuses of a delivery.
const (
	Pending   DeliveryStatus = "pending"
	Delivered DeliveryStatus = "delivered"
	Failed    DeliveryStatus = "failed"
)

// Delivery is one event on its way to one webhook.
type Delivery struct {
	Position projections.Position `json:"position"`
	Type     domain.EventType     `json:"type"`
	Status   DeliveryStatus       `json:"status"`
	QueuedAt time.Time            `json:"queued_at"`
	NextAt   *time.Time           `json:"next_attempt_at"`
	// Attempts are the latest ones, oldest first.
	Attempts []webhook.Attempt `json:"attempts"`
}

const (
	deliveryStatus  = `CASE WHEN next_at IS NOT NULL THEN 'pending' WHEN delivered THEN 'delivered' ELSE 'failed' END`
	deliveryColumns = `position, type, ` + deliveryStatus + `, queued_at, next_at, attempts`
)

func collectDeliveries(rows pgx.Rows) ([]Delivery, error) {
	deliveries, err := pgx.CollectRows(rows, pgx.RowToStructByPos[Delivery])
	if err != nil {
		return nil, fmt.Errorf("read deliveries: %w", err)
	}
	for i := range deliveries {
		d := &deliveries[i]
		if d.QueuedAt = d.QueuedAt.UTC(); d.NextAt != nil {
			*d.NextAt = d.NextAt.UTC()
		}
	}
	return deliveries, nil
}

func (l *Ledger) findWebhook(ctx context.Context, tenant projections.TenantID, id string) (*domain.Webhook, error) {
	catalog, err := l.read.Catalog(ctx, tenant)
	if err != nil {
		return nil, err
	}
	if w := catalog.Webhook(id); w != nil {
		return w, nil
	}
	return nil, domain.Missing("webhook")
}

// Deliveries lists a webhook's deliveries, newest first, from before a position unless that is 0. An empty status is any.
func (l *Ledger) Deliveries(ctx context.Context, tenant projections.TenantID, id string, status DeliveryStatus, before projections.Position, limit int) ([]Delivery, error) {
	if status != "" && status != Pending && status != Delivered && status != Failed {
		return nil, domain.Invalidf("status", "must be pending, delivered or failed")
	}
	w, err := l.findWebhook(ctx, tenant, id)
	if err != nil {
		return nil, err
	}
	rows, _ := l.db.Bulk.Query(ctx, `
		SELECT `+deliveryColumns+` FROM deliveries
		WHERE tenant = $1 AND webhook = $2::text::uuid AND ($3::bigint = 0 OR position < $3) AND $4 IN ('', `+deliveryStatus+`)
		ORDER BY position DESC LIMIT $5`, pgx.QueryExecModeCacheDescribe, int32(tenant), w.ID, int64(before), string(status), limit)
	return collectDeliveries(rows)
}

// Resend queues a delivery again, at the start of the retry schedule, and returns
// how many it queued. With position 0 it takes all of the webhook's that are not delivered.
func (l *Ledger) Resend(ctx context.Context, tenant projections.TenantID, id string, position projections.Position) (int64, error) {
	w, err := l.findWebhook(ctx, tenant, id)
	if err != nil {
		return 0, err
	}
	if w.Disabled {
		return 0, &domain.Error{Kind: domain.Conflict, Problem: "the webhook is switched off; switch it on first"}
	}
	queued, err := l.db.Bulk.Exec(ctx, `
		UPDATE deliveries SET next_at = now(), failures = 0, delivered = false, queued_at = now()
		WHERE tenant = $1 AND webhook = $2::text::uuid AND (position = $3 OR $3 = 0 AND NOT delivered)`,
		pgx.QueryExecModeCacheDescribe, int32(tenant), w.ID, int64(position))
	if err == nil && position != 0 && queued.RowsAffected() == 0 {
		err = domain.Missing("delivery")
	}
	return queued.RowsAffected(), err
}

func (l *Ledger) forgetOldDeliveries(ctx context.Context) error {
	_, err := l.db.Bulk.Exec(ctx, `DELETE FROM deliveries WHERE next_at IS NULL AND queued_at < now() - interval '30 days'`)
	return err
}
