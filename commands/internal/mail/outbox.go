// Package mail owns outgoing mail: the queue that follows the log, the wording of each kind, and sending over SMTP.
//
// A queued mail is only the position of its event. The message is rendered from the present
// state each time, so the queue holds no personal data and no secret.
package mail

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/database"
	"github.com/seatledger/seatledger/internal/mailconfig"
	"github.com/seatledger/seatledger/internal/signin"
	"github.com/seatledger/seatledger/internal/throttle"
	"github.com/seatledger/seatledger/projections"
)

// Outbox is the mail of every tenant of one database.
type Outbox struct {
	db      *database.DB
	read    *projections.Store
	signIns *signin.Store
	config  mailconfig.Config
	logger  *slog.Logger
	tests   *throttle.Counter[projections.TenantID]
}

// New returns the outbox. It sends nothing until [Outbox.Dispatch] is called.
func New(db *database.DB, read *projections.Store, signIns *signin.Store, config mailconfig.Config, logger *slog.Logger) *Outbox {
	return &Outbox{db, read, signIns, config, logger, throttle.New[projections.TenantID](testWindow)}
}

// From is the address that this server sends from. It is empty if no SMTP server is set.
func (o *Outbox) From() string {
	if o.config.SMTP == nil {
		return ""
	}
	return o.config.From
}

// PublicURL is what links start with, or empty.
func (o *Outbox) PublicURL() string { return o.config.PublicURL }

// Status is where a mail stands.
type Status string

// The statuses. Cancelled is for a mail that no longer made sense when its turn came.
const (
	Pending   Status = "pending"
	Sent      Status = "sent"
	Failed    Status = "failed"
	Cancelled Status = "cancelled"
)

// Statuses lists them all.
func (*Outbox) Statuses() []Status { return []Status{Pending, Sent, Failed, Cancelled} }

// Mail is one mail, queued or finished.
type Mail struct {
	// ID is the position of the event that asked for it.
	ID       projections.Position
	Kind     domain.MailKind
	Status   Status
	Cause    Cause
	QueuedAt time.Time
	NextAt   *time.Time
	// Attempts are the latest ones, oldest first.
	Attempts []Attempt

	License   domain.LicenseNumber `db:"-"`
	LicenseID string               `db:"-"`
	// Customer is as they are now. A member's link has none.
	Customer domain.Customer     `db:"-"`
	Member   domain.MemberNumber `db:"-"`
}

// Filter picks mail. Its fields combine, and an empty one lets all through.
type Filter struct {
	Status Status
	// License is an id.
	License string
	Before  projections.Position
	Limit   int
}

// List returns a tenant's mail, newest first. It includes all that was asked for before the call.
func (o *Outbox) List(ctx context.Context, tenant projections.TenantID, f Filter) (_ []Mail, err error) {
	if f.Status != "" && !slices.Contains(o.Statuses(), f.Status) {
		return nil, domain.Invalidf("status", "must be pending, sent, failed or cancelled")
	}
	var license domain.LicenseNumber
	if f.License != "" {
		if license, err = o.read.LicenseNumber(ctx, tenant, domain.LicenseRef{ID: f.License}); err != nil {
			return nil, err
		}
	}
	if err := o.read.CatchUp(ctx, tenant, o.Follower()); err != nil {
		return nil, err
	}
	// Planned for its own values, so that the filters not in use fold away.
	rows, _ := o.db.Bulk.Query(ctx, `
		SELECT position, kind, status, cause, queued_at, next_at, attempts FROM mail
		WHERE tenant = $1 AND ($2::bigint = 0 OR position < $2) AND $3 IN ('', status) AND ($4::bigint = 0 OR license = $4)
		ORDER BY position DESC LIMIT $5`, pgx.QueryExecModeExec, int32(tenant), int64(f.Before), string(f.Status), int64(license), f.Limit)
	list, err := pgx.CollectRows(rows, pgx.RowToStructByPos[Mail])
	if err != nil {
		return nil, fmt.Errorf("list the mail: %w", err)
	}
	return list, o.describe(ctx, tenant, list)
}

// describe fills in whom each mail is about.
func (o *Outbox) describe(ctx context.Context, tenant projections.TenantID, list []Mail) error {
	if len(list) == 0 {
		return nil
	}
	ids, streams := make([]projections.Position, len(list)), make([]domain.Stream, len(list))
	for i := range list {
		ids[i] = list[i].ID
	}
	requests, err := o.requests(ctx, tenant, ids...)
	if err != nil {
		return err
	}
	for i, id := range ids {
		streams[i] = requests[id].stream
	}
	customers, err := o.read.CustomersOf(ctx, tenant, streams)
	for i, customer := range customers {
		m, r := &list[i], requests[ids[i]]
		m.License, m.LicenseID, m.Member, m.Customer = r.stream.License(), r.licenseID, r.Member, customer
		if m.QueuedAt = m.QueuedAt.UTC(); m.NextAt != nil {
			*m.NextAt = m.NextAt.UTC()
		}
	}
	return err
}

// Get returns one mail.
func (o *Outbox) Get(ctx context.Context, tenant projections.TenantID, id projections.Position) (Mail, error) {
	list, err := o.List(ctx, tenant, Filter{Before: id + 1, Limit: 1})
	if err != nil {
		return Mail{}, err
	}
	if len(list) == 0 || list[0].ID != id {
		return Mail{}, domain.Missing("mail")
	}
	return list[0], nil
}

// Resend queues a failed mail again, at the start of the retry schedule.
func (o *Outbox) Resend(ctx context.Context, tenant projections.TenantID, id projections.Position) (Mail, error) {
	queued, err := o.db.Bulk.Exec(ctx, `
		UPDATE mail SET status = 'pending', cause = '', next_at = now(), failures = 0, queued_at = now()
		WHERE tenant = $1 AND position = $2 AND status = 'failed'`, int32(tenant), int64(id))
	if err != nil {
		return Mail{}, fmt.Errorf("queue the mail again: %w", err)
	}
	m, err := o.Get(ctx, tenant, id)
	if err == nil && queued.RowsAffected() == 0 {
		err = conflict("the mail is " + string(m.Status) + "; only a failed one can be sent again")
	}
	return m, err
}

func conflict(problem string) error { return &domain.Error{Kind: domain.Conflict, Problem: problem} }
