package commands

import (
	"context"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/commands/internal/webhook"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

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
