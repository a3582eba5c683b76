package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/internal/database"
	"github.com/seatledger/seatledger/projections"
)

const (
	transactionTimeout = 10 * time.Second
	// frozenTimeout is how long PostgreSQL lets a silent server keep its heads locked.
	frozenTimeout = 3 * time.Second
	// timePerRow is added to both for each row of a large batch.
	timePerRow = time.Millisecond
	// maxAttempts bounds the tries of a command that keeps getting dead connections.
	maxAttempts = 3
)

// ErrOutcomeUnknown reports a connection that was lost after COMMIT had been
// sent. The command was done either whole or not at all.
var ErrOutcomeUnknown = errors.New("the connection to the database was lost during the commit")

// commit takes a batch through one transaction, and leaves each job either with its outcome or marked to go again.
func (l *Ledger) commit(b *batch) {
	started := time.Now()
	if !dropStale(b, started) {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), transactionTimeout+2*b.allowance())
	defer cancel()
	conn, err := l.db.Live.Acquire(ctx)
	if err != nil {
		b.fail(fmt.Errorf("connect to the database: %w", err))
		return
	}
	err = l.transact(ctx, conn, b)
	database.Release(ctx, conn, err)
	l.metrics.transactions.Observe(time.Since(started).Seconds())
	if err != nil {
		l.evictFrozen(ctx, b, err)
		b.recover(err, ctx.Err() != nil)
	}
}

// allowance is the extra time that a large batch gets.
func (b *batch) allowance() time.Duration {
	if b.size <= maxTenantBatchSize+maxBatchedSize {
		return 0
	}
	return time.Duration(b.size) * timePerRow
}

// dropStale answers the jobs whose callers have left or waited too long, and reports whether any remain.
func dropStale(b *batch, now time.Time) (remain bool) {
	for _, s := range b.shares {
		s.jobs = slices.DeleteFunc(s.jobs, func(j *job) bool {
			err := j.ctx.Err()
			if err == nil && now.Sub(j.queuedAt) > maxQueueTime {
				err = database.ErrBusy
			}
			if err != nil {
				j.done <- err
			}
			return err != nil
		})
		remain = remain || len(s.jobs) > 0
	}
	return remain
}

// transact makes two round trips: lock and load, then append, project and commit.
func (l *Ledger) transact(ctx context.Context, conn *pgxpool.Conn, b *batch) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic in the write path: %v", p)
		}
	}()
	records := newRecords(l.db.Key)
	tenants, err := l.lockAndLoad(ctx, conn, b, records)
	if err != nil {
		return err
	}
	appender := l.read.Log().NewAppender()
	changed := make([]*projections.Tenant, 0, len(b.shares))
	var after []func(*pgx.Batch)
	for _, s := range b.shares {
		tenant := tenants[s.queue.tenant]
		if tenant == nil {
			s.missHead(b.separate)
			continue
		}
		t := s.decide(tenant, records)
		if err := appender.Add(tenant.Head, t.drafts); err != nil {
			return err
		}
		changed, after = append(changed, tenant), append(after, t.after...)
	}

	writes := &pgx.Batch{}
	appender.Queue(writes)
	l.read.QueueSave(writes, changed)
	for _, queue := range after {
		queue(writes)
	}
	if records.queueSave(writes); writes.Len() == 0 {
		return nil // the release rolls back, which needs no flush to disk
	}
	writes.Queue(`COMMIT`)
	err = conn.SendBatch(ctx, writes).Close()
	for _, tenant := range changed {
		if tenant.CatalogChanged() {
			l.read.ForgetCatalog(tenant.Head.Tenant)
		}
	}
	if err != nil && !rolledBack(err) {
		return fmt.Errorf("%w: %w", ErrOutcomeUnknown, err)
	}
	if err == nil {
		l.metrics.events.Add(float64(appender.Len()))
	}
	return err
}

// rolledBack reports whether PostgreSQL surely did not commit: it refused a
// statement and kept the session, or nothing was sent.
func rolledBack(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && pgErr.SeverityUnlocalized == "ERROR" || pgconn.SafeToRetry(err)
}

func (l *Ledger) lockAndLoad(ctx context.Context, conn *pgxpool.Conn, b *batch, records *records) (map[projections.TenantID]*projections.Tenant, error) {
	var wants projections.Wants
	for _, s := range b.shares {
		for _, j := range s.jobs {
			wants.Add(s.queue.tenant, &j.want)
			records.want(&j.call)
		}
	}
	locking := eventstore.SkipLocked
	if b.separate {
		locking = eventstore.WaitForLock
	}
	reads := &pgx.Batch{}
	reads.Queue(`BEGIN ISOLATION LEVEL READ COMMITTED`)
	database.QueueReplan(reads, conn, b.size >= largeSize)
	reads.Queue(`
		SELECT set_config('lock_timeout', '1s', true),`+limitSilence+`,`+database.IndexedPlans,
		strconv.FormatInt((frozenTimeout+b.allowance()).Milliseconds(), 10))
	loading := l.read.QueueLoad(reads, &wants, locking)
	records.queueLoad(reads)
	if err := conn.SendBatch(ctx, reads).Close(); err != nil {
		return nil, fmt.Errorf("lock and load: %w", err)
	}
	return loading.Finish(ctx, conn)
}

// decide gives each job its turn, and returns what those that succeeded have done.
func (s *share) decide(tenant *projections.Tenant, records *records) *turn {
	t := &turn{State: tenant.State, now: tenant.Head.Now, head: tenant.Head.Position, drafts: make([]eventstore.Draft, 0, len(s.jobs))}
	for _, j := range s.jobs {
		t.call = &j.call
		j.err = t.take(func(t *turn) error { return records.once(t, j) })
	}
	return t
}

// missHead deals with a head that the lock did not return: another writer has it, unless we waited.
func (s *share) missHead(waited bool) {
	s.again, s.contended = !waited, !waited
	for _, j := range s.jobs {
		j.err = domain.Missing("tenant")
	}
}

// recover decides what a failed transaction means for its jobs.
func (b *batch) recover(err error, timedOut bool) {
	jobs := 0
	for _, s := range b.shares {
		jobs += len(s.jobs)
	}
	code := database.Code(err)
	switch {
	case errors.Is(err, ErrOutcomeUnknown), timedOut, code == database.ReadOnly:
		b.fail(err)
	case code == database.LockNotAvailable:
		for _, s := range b.shares {
			s.again, s.contended = true, true
		}
	case database.Unavailable(err):
		b.fail(err)
		for _, s := range b.shares {
			for _, j := range s.jobs {
				j.attempts++
			}
			s.again = len(s.jobs) > 0 && s.jobs[0].attempts < maxAttempts
		}
	case jobs > 1:
		// One of them is at fault. Run apart, it fails alone.
		for _, s := range b.shares {
			s.again = true
			for _, j := range s.jobs {
				j.alone = true
			}
		}
	default:
		b.fail(cmp.Or(takenElsewhere(err), err))
	}
}

func (b *batch) fail(err error) {
	for _, s := range b.shares {
		s.again = false
		for _, j := range s.jobs {
			j.err = err
		}
	}
}

// takenElsewhere explains the two rules that span tenants, which only the database can enforce.
func takenElsewhere(err error) error {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	switch {
	case ok && pgErr.ConstraintName == "products_app_id":
		return domain.ErrAppIDTaken
	case ok && pgErr.ConstraintName == "credentials_claim":
		return domain.ErrKeysTaken
	}
	return nil
}
