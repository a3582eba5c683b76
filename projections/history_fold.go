package projections

import (
	"context"
	"fmt"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/internal/database"
)

// newFold returns a tenant before its first event.
func newFold(tenant TenantID) *Tenant {
	return &Tenant{Head: eventstore.Head{Tenant: tenant}, State: domain.NewState()}
}

// foldTo applies the events after the fold's head, up to a position. also, if
// not nil, sees each event once it has been applied.
func (s *Store) foldTo(ctx context.Context, q database.Querier, t *Tenant, to Position, also func(domain.Event, *eventstore.Event) error) error {
	r := eventstore.Range{Tenant: t.Head.Tenant, After: t.Head.Position, To: to}
	return s.log.Scan(ctx, q, r, eventstore.PersonalPart|eventstore.SecretPart, func(stored *eventstore.Event) error {
		e, err := t.apply(stored)
		if err == nil && also != nil {
			err = also(e, stored)
		}
		return err
	})
}

// apply folds in one stored event.
func (t *Tenant) apply(stored *eventstore.Event) (domain.Event, error) {
	e, err := decode(stored)
	if err != nil {
		return e, err
	}
	if err := t.State.Apply(e, stored.At); err != nil {
		return e, fmt.Errorf("event %d: %w", stored.Position, err)
	}
	t.Head.Position, t.Head.Now = stored.Position, stored.At
	return e, nil
}
