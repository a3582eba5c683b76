// Package commands owns the one write path: lock the head, load, decide,
// append, project, commit. It also owns what writes without being asked: the
// lease sweeper, and the tallies of calls and checks.
package commands

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/errgroup"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/database"
	"github.com/seatledger/seatledger/internal/signin"
	"github.com/seatledger/seatledger/internal/signing"
	"github.com/seatledger/seatledger/projections"
)

// Ledger takes commands for every tenant of one database.
type Ledger struct {
	db      *database.DB
	read    *projections.Store
	signIns *signin.Store
	keys    *signing.Keys
	logger  *slog.Logger
	queues  queues
	calls   callCounts
	checks  checkCounts
	metrics *metrics

	allowPrivateWebhooks bool
}

// Options are a ledger's optional settings.
type Options struct {
	// Clock stands in for the database's clock. Only tests and simulations set it.
	Clock func() time.Time
	// AllowPrivateWebhooks lets webhooks reach private, loopback and link-local addresses.
	AllowPrivateWebhooks bool
	// Logger defaults to silence.
	Logger *slog.Logger
}

// New returns a ledger that is ready for commands. Call [Ledger.Run] for its background work.
func New(db *database.DB, opts Options) *Ledger {
	if opts.Logger == nil {
		opts.Logger = slog.New(slog.DiscardHandler)
	}
	l := &Ledger{db: db, read: projections.New(db, opts.Clock), signIns: signin.New(db), logger: opts.Logger}
	l.keys, l.metrics, l.allowPrivateWebhooks = signing.NewKeys(db.Key), newMetrics(l), opts.AllowPrivateWebhooks
	return l
}

// Read is the ledger's queries.
func (l *Ledger) Read() *projections.Store { return l.read }

// Metrics describes the write path and the followers.
func (l *Ledger) Metrics() prometheus.Collector { return l.metrics }

// Ping reports whether the database answers.
func (l *Ledger) Ping(ctx context.Context) error { return l.db.Live.Ping(ctx) }

// Run sweeps, writes tallies and runs the followers until ctx ends. End it
// only once requests have drained, since it then writes the last counts.
func (l *Ledger) Run(ctx context.Context) error {
	var background sync.WaitGroup
	ctx, stop := context.WithCancel(ctx)
	couriers := l.newCouriers()
	defer couriers.sender.Close()
	for _, task := range []struct {
		name    string
		period  time.Duration
		overlap int
		run     func(context.Context) error
	}{
		{"sweep leases and terms", time.Second, behindBusyTenant, l.Sweep},
		{"write call tallies", callTallyPeriod, behindBusyTenant, func(ctx context.Context) error { return l.writeCalls(ctx, everyTenant) }},
		{"write check tallies", checkTallyPeriod, 1, func(ctx context.Context) error { return l.writeChecks(ctx, everyTenant) }},
		{"deliver webhooks", courierPeriod, 1, couriers.dispatch},
		{"forget old deliveries", time.Hour, 1, l.forgetOldDeliveries},
		{"forget old records", time.Minute, 1, l.forgetOldRecords},
		{"forget old message tokens", time.Minute, 1, l.forgetOldTokens},
	} {
		background.Go(func() { l.every(ctx, task.name, task.period, task.overlap, task.run) })
	}
	err := l.read.Log().Follow(ctx, l.logger, l.read.UsageFollower(), l.read.Log().TreeFollower(), l.webhookFollower())
	stop()
	background.Wait()
	couriers.out.Wait()
	if flushed := l.Flush(context.WithoutCancel(ctx)); flushed != nil {
		l.logger.Error("the last call counts are lost", "error", flushed)
	}
	return err
}

// behindBusyTenant is how many rounds of a task may be under way at once, so
// that one round's wait for a busy tenant does not hold up the other tenants' next.
const behindBusyTenant = 16

// every starts a round of a task each period until ctx ends, and logs when it starts and stops failing.
func (l *Ledger) every(ctx context.Context, name string, period time.Duration, overlap int, task func(context.Context) error) {
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	var rounds errgroup.Group
	var failing atomic.Bool
	for rounds.SetLimit(overlap); ; {
		select {
		case <-ctx.Done():
			_ = rounds.Wait() // they log their own errors
			return
		case <-ticker.C:
		}
		rounds.TryGo(func() error {
			err := task(ctx)
			switch was := failing.Swap(err != nil); {
			case err != nil && !was && ctx.Err() == nil:
				l.logger.Error("background task is failing", "task", name, "error", err)
			case err == nil && was:
				l.logger.Info("background task works again", "task", name)
			}
			return nil
		})
	}
}

// Call says who asks for a command, and how.
type Call struct {
	Tenant projections.TenantID
	Actor  domain.Actor
	Via    domain.Protocol
	// Request ties the events to a line in the server's log. One is made up if it is empty.
	Request string
	// Idempotency is nil unless the caller gave a key.
	Idempotency *Idempotency
}

func systemCall(tenant projections.TenantID) Call {
	return Call{Tenant: tenant, Actor: domain.System, Via: domain.Internal}
}
