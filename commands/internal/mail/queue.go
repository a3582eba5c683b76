package mail

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"time"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/projections"
)

// request is an event that asks for a mail.
type request struct {
	domain.MailRequested
	position projections.Position
	stream   domain.Stream
	// eventID makes the Message-ID, which is so the same in every attempt.
	eventID, licenseID string
}

func (o *Outbox) requests(ctx context.Context, tenant projections.TenantID, ids ...projections.Position) (map[projections.Position]request, error) {
	entries, err := o.read.Entries(ctx, tenant, ids)
	if err != nil {
		return nil, err
	}
	found := map[projections.Position]request{}
	for _, e := range entries {
		stream, _ := domain.ParseStream(e.Stream) // the entry was decoded with it
		if asked, ok := e.Payload.(*domain.MailRequested); ok {
			found[e.Position] = request{*asked, e.Position, stream, e.ID, e.LicenseID}
		}
	}
	if len(found) != len(ids) {
		return nil, fmt.Errorf("the log has only %d of the events of %d mails", len(found), len(ids))
	}
	return found, nil
}

const followerBatch = 10_000

// Follower queues a mail for each event that asks for one. It consults no setting: the rule that emitted the event has done so.
// It also cancels an erased customer's mail, so that this shows at once and not only at the next attempt.
func (o *Outbox) Follower() eventstore.Follower {
	types := append(slices.Clone(domain.ErasureTypes), domain.MailRequestedType)
	return eventstore.Follower{Name: "mail", Interval: time.Second, Batch: followerBatch, Handle: func(ctx context.Context, r eventstore.Range) (eventstore.Write, error) {
		entries, _, err := o.read.Trail(ctx, r.Tenant, projections.TrailFilter{Types: types, After: r.After, Before: r.To + 1, Limit: int(r.To - r.After)})
		return func(ctx context.Context, tx *sql.Tx) error {
			for i := range entries {
				if err := follow(ctx, tx, r.Tenant, &entries[i]); err != nil {
					return fmt.Errorf("queue mail: %w", err)
				}
			}
			return nil
		}, err
	}}
}

func follow(ctx context.Context, tx *sql.Tx, tenant projections.TenantID, e *projections.Entry) (err error) {
	stream, _ := domain.ParseStream(e.Stream) // the entry was decoded with it
	license, customer := int64(stream.License()), int64(stream.Customer())
	if asked, ok := e.Payload.(*domain.MailRequested); ok {
		_, err = tx.ExecContext(ctx, `INSERT INTO mail (tenant, license, customer, position, kind) VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING`,
			int32(tenant), license, customer, int64(e.Position), string(asked.Kind))
		return err
	}
	_, err = tx.ExecContext(ctx, `
		UPDATE mail SET status = 'cancelled', cause = $4, next_at = NULL
		WHERE tenant = $1 AND license = $2 AND customer = $3 AND status IN ('pending', 'failed')`,
		int32(tenant), license, customer, string(customerErased))
	return err
}

// keptFor is how long a finished mail stays after it was last queued.
const keptFor = 90 * domain.Day

// Prune drops old mail. A server that cannot send also gives up what has waited as long as
// a mail is tried for, so that setting an SMTP server months later does not send it all.
func (o *Outbox) Prune(ctx context.Context) error {
	if o.config.SMTP == nil {
		if _, err := o.db.Bulk.Exec(ctx, `
			UPDATE mail SET status = 'failed', cause = coalesce(nullif(cause, ''), $2), next_at = NULL
			WHERE next_at <= now() AND queued_at < now() - $1::interval`, triedFor, string(noServer)); err != nil {
			return fmt.Errorf("give up old mail: %w", err)
		}
	}
	if _, err := o.db.Bulk.Exec(ctx, `DELETE FROM mail WHERE next_at IS NULL AND queued_at < now() - $1::interval`, keptFor); err != nil {
		return fmt.Errorf("drop old mail: %w", err)
	}
	return nil
}
