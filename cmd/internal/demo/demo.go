// Package demo fills a new tenant with a made-up history. It acts out a
// vendor's customers through the real commands, on a clock that runs from
// some days ago to the present, so every event is one that the rules allowed.
package demo

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/database"
	"github.com/seatledger/seatledger/projections"
)

// The two licenses whose keys are the same in every demo.
const (
	// OutgrownKey belongs to a team that has grown past its seats.
	OutgrownKey = "DEMO-OUTGROWN"
	// OversizedKey belongs to one that bought far too many.
	OversizedKey = "DEMO-OVERSIZED"
)

const maxDays = 366

// Options say what to simulate. The same seed, days and end give the same usage.
type Options struct {
	Slug string
	Seed uint64
	Days int
	// Until is where the history ends. It must not be in the future, since a log's time never goes back.
	Until time.Time
}

// Filled is a tenant that has been filled.
type Filled struct {
	Tenant projections.TenantID
	// Token has the role owner. It cannot be read again.
	Token    string
	From     time.Time
	Licenses int
	Events   projections.Position
}

// simulation is one run of the demo.
type simulation struct {
	Options
	ledger  *commands.Ledger
	micros  atomic.Int64
	from    time.Time
	account projections.Account
	// actors are who the events of each protocol's clients name.
	actors map[domain.Protocol]domain.Actor
	teams  []*team
	story  []episode
}

func (s *simulation) now() time.Time     { return time.UnixMicro(s.micros.Load()).UTC() }
func (s *simulation) setNow(t time.Time) { s.micros.Store(t.UnixMicro()) }

// at is the time when a share of the days has passed.
func (s *simulation) at(share float64) time.Time {
	return s.from.Add(time.Duration(share * float64(s.Days) * float64(domain.Day)))
}

// Fill creates the tenant and its history, and reports to [progress.Of].
// If it fails after creating the tenant, the result has its token, and the tenant keeps what was written.
func Fill(ctx context.Context, db *database.DB, o Options) (Filled, error) {
	if o.Days < 1 || o.Days > maxDays {
		return Filled{}, domain.Invalidf("days", "must be between 1 and %d", maxDays)
	}
	s := &simulation{Options: o, from: o.Until.UTC().Truncate(domain.Day).AddDate(0, 0, -o.Days)}
	s.setNow(s.from)
	s.ledger = commands.New(db, commands.Options{Clock: s.now})
	created, err := s.createTenant(ctx)
	if err != nil {
		return Filled{}, err
	}
	if err = s.setUpShop(ctx); err == nil {
		err = s.run(ctx)
	}
	// Even a history that was cut short is handed over, or no server would ever sweep it.
	err = errors.Join(err, s.handOver(context.WithoutCancel(ctx)))
	filled := Filled{Tenant: created.ID, Token: created.Token, From: s.from, Licenses: len(s.teams)}
	if err == nil {
		filled.Events, err = s.catchUp(ctx)
	}
	return filled, err
}

func (s *simulation) createTenant(ctx context.Context) (commands.NewTenant, error) {
	logs, err := s.ledger.Read().Log().Logs(ctx)
	if err != nil {
		return commands.NewTenant{}, err
	}
	for _, log := range logs {
		if log.Name == s.Slug {
			return commands.NewTenant{}, fmt.Errorf("tenant %q exists, and the demo only fills a new one; name another with --tenant", s.Slug)
		}
	}
	settings := domain.DefaultTenantSettings()
	settings.Simulated, settings.Backfilling, settings.Limits.MonthlyCalls = true, true, new(int64(monthlyCalls))
	created, err := s.ledger.CreateTenant(ctx, s.staff(), domain.Tenant{Slug: s.Slug, Name: "Demo Software (simulated)", TenantSettings: settings})
	s.account.Tenant = created.ID
	return created, err
}

// handOver brings the tenant to the present, and leaves it to the servers.
func (s *simulation) handOver(ctx context.Context) error {
	if err := s.ledger.FlushTenant(ctx, s.account.Tenant); err != nil {
		return err
	}
	s.setNow(s.Until)
	if err := s.ledger.SweepTenant(ctx, s.account.Tenant); err != nil {
		return err
	}
	_, err := s.ledger.ChangeTenant(ctx, s.staff(), func(t *domain.Tenant, _ *domain.Catalog) error {
		t.Backfilling = false
		return nil
	})
	return err
}

// catchUp sums up and signs the history, so that the first report does not have to.
func (s *simulation) catchUp(ctx context.Context) (projections.Position, error) {
	read := s.ledger.Read()
	head, err := read.Head(ctx, s.account.Tenant)
	if err == nil {
		_, err = read.Checkpoint(ctx, s.account.Tenant)
	}
	if err == nil {
		_, err = read.Report(ctx, s.account.Tenant, projections.ReportQuery{})
	}
	return head.Position, err
}

func (s *simulation) staff() commands.Call {
	return commands.Call{Tenant: s.account.Tenant, Actor: domain.Operator, Via: domain.CLI}
}
