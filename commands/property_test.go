package commands

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// The properties are seeded and few, so that they are quick and repeatable.
// To explore, pass other values: go test ./commands -rapid.seed=0 -rapid.checks=1000
func init() {
	_ = flag.Set("rapid.seed", "20270301")
	_ = flag.Set("rapid.checks", "25")
	_ = flag.Set("rapid.nofailfile", "true")
}

type command func(ctx context.Context) error

func second[T any](_ T, err error) error { return err }

// drawCommand picks any command, on so few keys, devices and emails that they keep meeting.
func drawCommand(t *rapid.T, l *Ledger, call Call) command {
	pick := func(label string, options ...string) string { return rapid.SampledFrom(options).Draw(t, label) }
	key, email := pick("key", "k1", "K1", "k2", "k3"), pick("email", "", "a@example.com", "A@example.com", "b@example.com")
	seat, company := target(key, pick("device", "d1", "d2", "d3", "d4")), pick("company", "", "One", "Two")
	seat.Ref.Via = domain.Protocol(pick("via", "kiwicodes", "kiwicodes", "kiwicodes", "kodester"))
	ref, why := domain.LicenseRef{Key: key}, domain.Remark{Reason: company}
	cause := domain.Cause(pick("cause", "manual", "dispute"))
	terms := domain.Terms{MaxSeats: rapid.IntRange(1, 3).Draw(t, "seats"), Floating: rapid.IntRange(0, 3).Draw(t, "floating") > 0}
	if minutes := rapid.IntRange(-20, 10).Draw(t, "minutes"); minutes > 0 {
		terms.ExpiresAt = l.read.Now().Add(time.Duration(minutes) * time.Minute)
	}
	terms.Meters = map[string]domain.Meter{"jobs": {Limit: 3, Period: domain.Daily}}
	if rapid.IntRange(0, 3).Draw(t, "trial") == 3 {
		terms.Trial, terms.TermDays, terms.GraceDays, terms.Entitlements = true, 1, 1, []string{"b", "a"}
	}
	order := domain.Order{Product: 1, Key: key, Terms: terms, Contact: domain.Contact{Email: email, Company: company}}
	kiwicodes := call
	kiwicodes.Via = domain.Kiwicodes

	issue := func(ctx context.Context) error { return second(l.Issue(ctx, call, Issuance{Order: order})) }
	activate := func(ctx context.Context) error {
		return second(l.Activate(ctx, call, seat, domain.Claim{Details: domain.Details{UserName: company}}))
	}
	heartbeat := func(ctx context.Context) error { return second(l.Heartbeat(ctx, call, seat)) }
	commands := []command{
		activate, issue, heartbeat, activate, activate, activate, heartbeat,
		func(ctx context.Context) error { return second(l.Deactivate(ctx, call, seat)) },
		func(ctx context.Context) error {
			return second(l.ChangeLicense(ctx, call, ref, LicenseEdit{
				Edit:    func(t *domain.Terms, n *domain.Notes) { *t, n.Note = terms, company },
				Contact: ContactEdit{Email: &email, Company: &company},
			}))
		},
		func(ctx context.Context) error { // The second order may fail after the first has been applied.
			first := order
			first.Key = "bulk-" + company
			return l.IssueOnce(ctx, kiwicodes, []NamedOrder{{first, "Product " + email}, {order, "app"}})
		},
		func(ctx context.Context) error { return second(l.Suspend(ctx, call, ref, cause, why)) },
		func(ctx context.Context) error { return second(l.Resume(ctx, call, ref, cause, why)) },
		func(ctx context.Context) error { return second(l.Renew(ctx, call, ref, 1, why)) },
		func(ctx context.Context) error { return second(l.Release(ctx, call, ref, seat.Device, why)) },
		func(ctx context.Context) error {
			return second(l.GiveSeat(ctx, call, ref, SeatOrder{Device: seat.Device, Token: company}))
		},
		func(ctx context.Context) error { return second(l.Blacklist(ctx, call, seat.Device, why)) },
		func(ctx context.Context) error { return second(l.Unblacklist(ctx, call, seat.Device, why)) },
		func(ctx context.Context) error {
			k, err := l.CreateCredential(ctx, call, company, domain.Grant{Kind: domain.Kiwicodes}, Secrets{})
			if err == nil && terms.Floating {
				err = second(l.RotateCredential(ctx, call, k.Credential.ID, Secrets{}))
			} else if err == nil {
				err = second(l.RevokeCredential(ctx, call, k.Credential.ID))
			}
			return err
		},
		func(ctx context.Context) error {
			return second(l.ChangeProduct(ctx, call, "app", func(p *domain.ProductSettings) { p.LeaseSeconds = 30 * terms.MaxSeats }))
		},
		func(ctx context.Context) error {
			_, _, err := l.Charge(ctx, projections.Account{Tenant: call.Tenant, Catalog: &domain.Catalog{}}, 0)
			return errors.Join(err, second(l.Check(ctx, call.Tenant, seat, (*domain.License).Check)), l.Flush(ctx))
		},
		l.Sweep,
		func(ctx context.Context) error {
			return second(l.Consume(ctx, call, seat, "jobs", int64(terms.MaxSeats)))
		},
		func(ctx context.Context) error {
			return second(l.CheckOut(ctx, call, seat, domain.Claim{}, int64(100*terms.MaxSeats), l.keys.Key(&domain.Tenant{}, 1)))
		},
		func(ctx context.Context) error {
			w, err := l.CreateWebhook(ctx, call, domain.Webhook{URL: "http://127.0.0.1/never-sent"})
			if err == nil {
				err = second(l.ChangeWebhook(ctx, call, w.Webhook.ID, func(w *domain.Webhook) { w.Disabled = true }))
			}
			return errors.Join(err, second(l.RotateSigningKey(ctx, call)))
		},
		func(ctx context.Context) error {
			customers, err := l.read.Customers(ctx, call.Tenant, email, 0, 1)
			if len(customers) > 0 {
				err = second(l.Erase(ctx, call, customers[0].ID, why))
			}
			return err
		},
		func(ctx context.Context) error {
			switch terms.MaxSeats {
			case 1:
				return second(l.Refund(ctx, call, ref, why))
			case 2:
				return second(l.Delete(ctx, call, ref, why))
			}
			_, _, err := l.Revoke(ctx, call, ref, why)
			return err
		},
	}
	return commands[rapid.IntRange(0, len(commands)-1).Draw(t, "command")]
}

// playHistory runs random commands on a new tenant, a few at once on two servers, with time passing between.
func (f *fixture) playHistory(t *rapid.T, servers []*Ledger) Call {
	call := f.tenant(fmt.Sprint("tenant-", f.count(`SELECT count(*) FROM logs`)))
	f.issue(call, "k1", domain.Terms{MaxSeats: 2, Floating: true})
	for range rapid.IntRange(10, 30).Draw(t, "rounds") {
		f.clock.Advance(rapid.SampledFrom([]time.Duration{time.Second, 20 * time.Second, 0, time.Minute, 7 * time.Minute}).Draw(t, "wait"))
		errs := make([]error, rapid.IntRange(1, 5).Draw(t, "at once"))
		var round sync.WaitGroup
		for i := range errs {
			do := drawCommand(t, servers[rapid.IntRange(0, len(servers)-1).Draw(t, "server")], call)
			round.Go(func() { errs[i] = do(f.t.Context()) })
		}
		round.Wait()
		for _, err := range errs {
			if _, refused := errors.AsType[*domain.Error](err); !refused {
				require.NoError(t, err)
			}
		}
	}
	return call
}

func TestProjectionsEqualAFoldOfTheLog(t *testing.T) {
	f := newFixture(t)
	servers := []*Ledger{f.Ledger, f.twin()}
	rapid.Check(t, func(t *rapid.T) {
		call := f.playHistory(t, servers)
		_, err := f.read.Report(f.t.Context(), call.Tenant, projections.ReportQuery{}) // moves the usage follower
		require.NoError(t, err)
		audit, err := f.read.Verify(f.t.Context(), call.Tenant, "")
		require.NoError(t, err)
		require.Empty(t, audit.Damage)
		rebuilt, err := f.read.Rebuild(f.t.Context(), call.Tenant, true)
		require.NoError(t, err)
		require.Empty(t, rebuilt.Drift)

		// A count that shares no code with the fold: no seat was ever given past the limit of the day.
		limit, held := map[string]int{}, map[string]int{}
		for _, e := range f.events(call) {
			switch data := e.Payload.(type) {
			case *domain.LicenseIssued:
				limit[e.Stream] = data.MaxSeats
			case *domain.LicenseChanged:
				limit[e.Stream] = data.New.MaxSeats
			case *domain.SeatActivated:
				held[e.Stream]++
				require.LessOrEqual(t, held[e.Stream], limit[e.Stream])
			case *domain.SeatDeactivated, *domain.SeatLapsed:
				held[e.Stream]--
			}
		}
		for stream, n := range held {
			require.Equal(t, n, f.count(`SELECT seats_used FROM licenses WHERE tenant = $1 AND 'license/' || number = $2`, call.Tenant, stream))
		}
	})
}
