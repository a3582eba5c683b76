package commands

import (
	"cmp"
	"context"

	"github.com/seatledger/seatledger/commands/internal/webhook"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// webhookKey is derived from the master key, so it is stored nowhere.
func (l *Ledger) webhookKey(id string) []byte { return l.db.Key.Digest("webhook secret", []byte(id)) }

// NewWebhook is a webhook that has just been created.
type NewWebhook struct {
	Webhook domain.Webhook
	// Secret verifies its deliveries. It is shown once.
	Secret string
}

// CreateWebhook adds an endpoint that is sent the events from now on.
func (l *Ledger) CreateWebhook(ctx context.Context, call Call, w domain.Webhook) (NewWebhook, error) {
	w.ID = newID()
	return run(ctx, l, call, projections.Want{}, func(t *turn) (NewWebhook, error) {
		if err := t.emit(t.Catalog.CreateWebhook(w)); err != nil {
			return NewWebhook{}, err
		}
		return NewWebhook{*t.Catalog.Webhook(w.ID), webhook.Secret(l.webhookKey(w.ID))}, nil
	})
}

func (l *Ledger) onWebhook(ctx context.Context, call Call, id string, rule func(*domain.Webhook) ([]domain.Event, error)) (domain.Webhook, error) {
	return run(ctx, l, call, projections.Want{}, func(t *turn) (domain.Webhook, error) {
		w := t.Catalog.Webhook(id)
		if w == nil {
			return domain.Webhook{}, domain.Missing("webhook")
		}
		err := t.emit(rule(w))
		return *cmp.Or(t.Catalog.Webhook(id), w), err
	})
}

// ChangeWebhook lets edit change a copy of a webhook, and keeps its address and settings.
func (l *Ledger) ChangeWebhook(ctx context.Context, call Call, id string, edit func(*domain.Webhook)) (domain.Webhook, error) {
	return l.onWebhook(ctx, call, id, func(w *domain.Webhook) ([]domain.Event, error) {
		edited := *w
		edit(&edited)
		return w.Change(edited)
	})
}

// DeleteWebhook removes a webhook. What it has not been sent is given up.
func (l *Ledger) DeleteWebhook(ctx context.Context, call Call, id string) (domain.Webhook, error) {
	return l.onWebhook(ctx, call, id, func(w *domain.Webhook) ([]domain.Event, error) { return w.Delete(), nil })
}
