package projections

import (
	"context"
	"time"

	"github.com/seatledger/seatledger/domain"
)

// Question is a rule that tells why a license would refuse a device, such as
// [domain.License.Check] or [domain.License.Admits].
type Question func(l *domain.License, d domain.Device, now time.Time) domain.Reason

// Ask answers a client's question about a license. It waits for no commit,
// changes nothing, and works on a read-only database.
func (s *Store) Ask(ctx context.Context, tenant TenantID, w LicenseWant, question Question) (domain.Verdict, error) {
	verdict := domain.Verdict{Refusal: domain.UnknownLicense}
	err := s.share(ctx, tenant, Want{Licenses: []LicenseWant{w}}, func(t *Tenant) error {
		l, found := t.State.FindOne(w.Ref)
		if !found {
			return nil
		}
		if err := t.settle(l.Number); err != nil {
			return err
		}
		l, _ = t.State.Licenses.Get(l.Number)
		d := t.State.Caller(l.Number, w.Device, w.Ref.Token)
		refusal := w.App.Judge(&l, t.State.Catalog.Product(l.Product), question(&l, d, t.Head.Now))
		verdict = t.verdict(l.Number, d, refusal, w.With)
		return nil
	})
	return verdict, err
}

// Tally is the stored count toward a quota.
func (s *Store) Tally(ctx context.Context, tenant TenantID, ref domain.TallyRef) (calls int64, err error) {
	err = s.share(ctx, tenant, Want{Month: ref.Month}, func(t *Tenant) error {
		tally, _ := t.State.Tallies.Get(ref)
		calls = tally.Calls
		return nil
	})
	return calls, err
}
