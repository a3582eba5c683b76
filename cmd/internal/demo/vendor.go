package demo

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
)

// plot is what the vendor's staff come to do about a license.
type plot int

const (
	uneventful plot = iota
	renewed
	upgraded
	paidLate
	disputed
	refunded
	stolen
)

// episode is one thing that the staff do.
type episode struct {
	at time.Time
	do func(context.Context) error
}

// setUpShop creates the products and credentials, and plans the story.
func (s *simulation) setUpShop(ctx context.Context) (err error) {
	numbers := map[string]domain.ProductNumber{}
	for _, p := range products {
		settings := domain.DefaultProductSettings()
		settings.Name, settings.APIs, settings.LeaseSeconds = p.name, p.apis, leaseSeconds
		settings.Entitlements = p.entitlements
		if settings.Serves(domain.Licentra) {
			settings.MonthlyValidations = new(int64(monthlyValidations))
		}
		created, err := s.ledger.CreateProduct(ctx, s.staff(), domain.Product{Slug: p.slug, ProductSettings: settings})
		if err != nil {
			return err
		}
		numbers[p.slug] = created.Number
	}
	if err := s.createPlans(ctx, numbers); err != nil {
		return err
	}
	s.actors = map[domain.Protocol]domain.Actor{domain.Native: domain.KeyHolder, domain.Chiave: domain.KeyHolder}
	for _, grant := range []domain.Grant{{Kind: domain.Kiwicodes}, {Kind: domain.Licentra, Product: numbers[inspector]}} {
		created, err := s.ledger.CreateCredential(ctx, s.staff(), "Demo client", grant, commands.Secrets{})
		if err != nil {
			return err
		}
		s.actors[grant.Kind] = created.Credential.Number.Actor()
	}
	for i, c := range customers {
		t, err := s.newTeam(i+1, c, numbers[c.product])
		if err != nil {
			return err
		}
		s.teams = append(s.teams, t)
		s.story = append(s.story, episode{s.at(c.bought), func(ctx context.Context) error { return s.sell(ctx, t) }})
		s.story = append(s.story, s.episodes(t)...)
	}
	slices.SortStableFunc(s.story, func(a, b episode) int { return a.at.Compare(b.at) })
	s.account.Catalog, err = s.ledger.Read().Catalog(ctx, s.account.Tenant)
	return err
}

func (s *simulation) sell(ctx context.Context, t *team) error {
	terms := domain.Terms{MaxSeats: t.seats, Floating: t.habit != desk, DeviceLock: t.via == domain.Licentra, Entitlements: t.entitlements, Trial: t.trial}
	if limit := int64(t.seats) * framesPerSeat; t.habit == farm {
		terms.Meters = map[string]domain.Meter{framesMeter: {Limit: limit, Period: domain.Monthly, Overage: limit / 2}}
	}
	if t.expires > 0 {
		terms.ExpiresAt = s.at(t.expires).Truncate(domain.Day).Add(domain.Day - time.Microsecond)
	} else if t.daysLeft > 0 {
		terms.ExpiresAt = s.from.AddDate(0, 0, s.Days+t.daysLeft+1).Add(-time.Microsecond)
	}
	contact := domain.Contact{Name: fmt.Sprintf("Buyer %d", t.number), Email: t.shortName() + "@example.com", Company: t.company}
	order := domain.Order{Product: t.ref.Product, Key: t.key, Terms: terms, Contact: contact}
	order.PricePlan, order.Quantity = s.planOf(order), t.seats
	sold, err := s.ledger.Issue(ctx, s.staff(), commands.Issuance{Order: order})
	t.ref.Key = sold.License.Key
	return err
}

func (c customer) shortName() string { return strings.ToLower(strings.Fields(c.company)[0]) }

func (s *simulation) episodes(t *team) []episode {
	l, call := s.ledger, s.staff()
	on := func(share float64, reason string, do func(context.Context, domain.LicenseRef, domain.Remark) error) episode {
		return episode{s.at(share), func(ctx context.Context) error {
			return do(ctx, domain.LicenseRef{Key: t.ref.Key, Product: t.ref.Product}, domain.Remark{Reason: reason})
		}}
	}
	suspend := func(ctx context.Context, ref domain.LicenseRef, why domain.Remark) error {
		return failure(l.Suspend(ctx, call, ref, domain.ByHand, why))
	}
	switch t.plot {
	case renewed:
		return []episode{on(0.6+float64(t.number)/80, "Annual renewal", func(ctx context.Context, ref domain.LicenseRef, why domain.Remark) error {
			return failure(l.Renew(ctx, call, ref, 365, why))
		})}
	case upgraded:
		return []episode{on(0.4, "Bought two more seats", func(ctx context.Context, ref domain.LicenseRef, why domain.Remark) error {
			return failure(l.ChangeLicense(ctx, call, ref, commands.LicenseEdit{Why: why, Edit: func(t *domain.Terms, _ *domain.Notes) { t.MaxSeats += 2 }}))
		})}
	case paidLate:
		return []episode{on(0.55, "Invoice overdue", suspend), on(0.61, "Invoice paid", func(ctx context.Context, ref domain.LicenseRef, why domain.Remark) error {
			return failure(l.Resume(ctx, call, ref, domain.ByHand, why))
		})}
	case disputed:
		return []episode{on(0.94, "Payment disputed", suspend)}
	case refunded:
		return []episode{on(0.63, "Returned within the trial period", func(ctx context.Context, ref domain.LicenseRef, why domain.Remark) error {
			return failure(l.Refund(ctx, call, ref, why))
		})}
	case stolen:
		return []episode{on(0.78, "Laptop reported stolen", func(ctx context.Context, _ domain.LicenseRef, why domain.Remark) error {
			return failure(l.Blacklist(ctx, call, t.fleet[0].id, why))
		})}
	case uneventful:
	}
	return nil
}

func failure[T any](_ T, err error) error { return err }

// tellStory has the staff do what is due.
func (s *simulation) tellStory(ctx context.Context) error {
	for ; len(s.story) > 0 && !s.story[0].at.After(s.now()); s.story = s.story[1:] {
		if err := s.story[0].do(ctx); err != nil {
			return err
		}
	}
	return nil
}
