package commands

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/commands/internal/webhook"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

const (
	courierPeriod = 500 * time.Millisecond
	// maxCouriers is how many endpoints a server sends to at once.
	maxCouriers = 500
	claimSize   = 16
	// claimTime is how long other servers leave a claimed delivery alone. If this one dies, they take it then.
	claimTime = 2 * webhook.Timeout
	// startWithin is how long after a claim an attempt may begin, so that it ends within the claim.
	startWithin  = claimTime - webhook.Timeout - 5*time.Second
	keptAttempts = 20
)

// couriers send what is queued. Each endpoint has its own, so one that hangs holds up no other.
type couriers struct {
	*Ledger
	sender *webhook.Sender
	busy   sync.Map // endpoint → nothing
	room   chan struct{}
	out    sync.WaitGroup
}

type endpoint struct {
	Tenant  projections.TenantID
	Webhook string
}

func (l *Ledger) newCouriers() *couriers {
	return &couriers{Ledger: l, sender: webhook.NewSender(l.allowPrivateWebhooks), room: make(chan struct{}, maxCouriers)}
}

// dispatch starts a courier for each endpoint that has something due and none yet, longest waiting first.
func (c *couriers) dispatch(ctx context.Context) error {
	// This hops from one endpoint's earliest delivery to the next one's, so a dead endpoint's backlog costs nothing.
	rows, _ := c.db.Bulk.Query(ctx, `
		WITH RECURSIVE earliest AS (
			(SELECT tenant, webhook, next_at FROM deliveries WHERE next_at IS NOT NULL ORDER BY tenant, webhook, next_at LIMIT 1)
			UNION ALL
			SELECT d.* FROM earliest e, LATERAL (
				SELECT tenant, webhook, next_at FROM deliveries
				WHERE next_at IS NOT NULL AND (tenant, webhook) > (e.tenant, e.webhook) ORDER BY tenant, webhook, next_at LIMIT 1
			) d
		)
		SELECT tenant, webhook::text FROM earliest WHERE next_at <= now() ORDER BY next_at`)
	due, err := pgx.CollectRows(rows, pgx.RowToStructByPos[endpoint])
	for _, to := range due {
		if _, busy := c.busy.Load(to); busy || len(c.room) == cap(c.room) {
			continue
		}
		c.room <- struct{}{}
		c.busy.Store(to, nil)
		c.out.Go(func() {
			defer func() { c.busy.Delete(to); <-c.room }()
			if err := c.drain(ctx, to); err != nil && ctx.Err() == nil {
				c.logger.Error("webhook deliveries are held up", "tenant", to.Tenant, "webhook", to.Webhook, "error", err)
			}
		})
	}
	return err
}

// claim is a delivery that this server is to attempt.
type claim struct {
	Position projections.Position
	Failures int
}

// drain sends an endpoint what is due, until there is no more or something fails.
func (c *couriers) drain(ctx context.Context, to endpoint) error {
	for ctx.Err() == nil {
		catalog, err := c.read.Catalog(ctx, to.Tenant)
		if err != nil {
			return err
		}
		w := catalog.Webhook(to.Webhook)
		if w == nil || w.Disabled {
			_, err := c.db.Bulk.Exec(ctx, `UPDATE deliveries SET next_at = NULL WHERE tenant = $1 AND webhook = $2::text::uuid AND next_at IS NOT NULL`, int32(to.Tenant), to.Webhook)
			return err
		}
		rows, _ := c.db.Bulk.Query(ctx, `
			WITH claimed AS (
				UPDATE deliveries SET next_at = now() + $4::interval
				WHERE tenant = $1 AND webhook = $2::text::uuid AND position = ANY (ARRAY(
					SELECT position FROM deliveries WHERE tenant = $1 AND webhook = $2::text::uuid AND next_at <= now()
					ORDER BY next_at, position LIMIT $3 FOR UPDATE SKIP LOCKED
				))
				RETURNING position, failures
			)
			SELECT * FROM claimed ORDER BY position`, int32(to.Tenant), to.Webhook, claimSize, claimTime)
		claims, err := pgx.CollectRows(rows, pgx.RowToStructByPos[claim])
		if err != nil || len(claims) == 0 {
			return err
		}
		if allDelivered, err := c.sendAll(ctx, to, catalog, claims); err != nil || !allDelivered {
			return err
		}
	}
	return nil
}

// sendAll sends one stream's events one after another, so that they arrive in order unless one fails, and different streams' at once.
func (c *couriers) sendAll(ctx context.Context, to endpoint, catalog *domain.Catalog, claims []claim) (allDelivered bool, _ error) {
	positions := make([]projections.Position, len(claims))
	for i, claimed := range claims {
		positions[i] = claimed.Position
	}
	entries, err := c.read.Entries(ctx, to.Tenant, positions)
	if err != nil {
		return false, err
	}
	byStream := map[string][]int{}
	for i := range entries {
		byStream[entries[i].Stream] = append(byStream[entries[i].Stream], i)
	}
	attempts, started := make([]webhook.Attempt, len(claims)), time.Now()
	var streams sync.WaitGroup
	for _, indexes := range byStream {
		streams.Go(func() {
			for _, i := range indexes {
				if time.Since(started) < startWithin {
					attempt := c.sender.Send(ctx, catalog.Webhook(to.Webhook).URL, c.webhookKey(to.Webhook), message(catalog, &entries[i]))
					if attempt.Status != 0 || ctx.Err() == nil { // one that our own shutdown cut short does not count
						attempts[i] = attempt
					}
				}
			}
		})
	}
	streams.Wait()
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	return c.record(ctx, to, claims, attempts)
}

// message holds the event's hashed facts and the ids that the API takes. It has no key and no personal data.
func message(catalog *domain.Catalog, e *projections.Entry) webhook.Message {
	type data struct {
		Tenant   string               `json:"tenant"`
		Position projections.Position `json:"position"`
		Stream   string               `json:"stream"`
		License  string               `json:"license,omitempty"`
		Actor    string               `json:"actor"`
		Via      string               `json:"via"`
		Facts    json.RawMessage      `json:"event"`
	}
	body, _ := json.Marshal(struct { // the event's data has been decoded once already
		Type      string    `json:"type"`
		Timestamp time.Time `json:"timestamp"`
		Data      data      `json:"data"`
	}{e.Type, e.At, data{catalog.Tenant.Slug, e.Position, e.Stream, e.LicenseID, e.Actor, e.Via, json.RawMessage(e.Data)}})
	return webhook.Message{ID: "msg_" + e.ID, Body: body}
}

// record writes down how the attempts went, and gives back the claims that got none.
func (c *couriers) record(ctx context.Context, to endpoint, claims []claim, attempts []webhook.Attempt) (allDelivered bool, err error) {
	const which = ` WHERE tenant = $1 AND webhook = $2::text::uuid AND position = $3`
	b, gone := &pgx.Batch{}, false
	allDelivered = true
	for i, a := range attempts {
		allDelivered, gone = allDelivered && a.Delivered(), gone || a.Gone()
		if a.At.IsZero() {
			b.Queue(`UPDATE deliveries SET next_at = now()`+which, int32(to.Tenant), to.Webhook, int64(claims[i].Position))
			continue
		}
		wait, again := a.RetryIn(claims[i].Failures)
		text, _ := json.Marshal(a) // it holds nothing that cannot be written
		b.Queue(`
			UPDATE deliveries SET next_at = CASE WHEN $4 THEN now() + $5::interval END, delivered = $6, failures = failures + (NOT $6)::integer,
			       attempts = CASE WHEN jsonb_array_length(attempts) < $8 THEN attempts ELSE attempts - 0 END || $7::text::jsonb`+which,
			int32(to.Tenant), to.Webhook, int64(claims[i].Position), again, wait, a.Delivered(), string(text), keptAttempts)
	}
	if err = c.db.Bulk.SendBatch(ctx, b).Close(); gone {
		_, disabling := c.ChangeWebhook(ctx, systemCall(to.Tenant), to.Webhook, func(w *domain.Webhook) { w.Disabled = true })
		err = errors.Join(err, disabling)
	}
	if err != nil {
		return false, fmt.Errorf("record the attempts: %w", err)
	}
	return allDelivered, nil
}
