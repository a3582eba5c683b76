package projections

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/seatledger/seatledger/internal/database"
	"github.com/seatledger/seatledger/internal/loaded"
)

// sharedReads lets the reads that arrive while a query runs share the next one.
// None joins a query that has begun, so each sees every write acknowledged before it.
type sharedReads struct {
	mu      sync.Mutex
	waiting []*sharedRead
	queued  map[TenantID]int
	running int
	// gathered, while a lane waits, is closed when the queue has grown to awaited.
	gathered chan struct{}
	awaited  int
}

type sharedRead struct {
	tenant TenantID
	want   Want
	look   func(*Tenant) error
	since  time.Time
	done   chan error
}

const (
	readLanes = 2
	// A second lane only starts for a queue this long, or this old. Short of that, one larger query costs less than two.
	secondLaneReads = 48
	secondLaneWait  = 5 * time.Millisecond
	// With busyReads in flight, a lane waits up to gatherTime for a batch of up to fullReads. A
	// query's fixed cost is that of some ten reads, and by then the CPU is what keeps callers waiting.
	busyReads, fullReads = 16, 28
	gatherTime           = time.Millisecond
	maxReadBatch         = 256
	maxTenantReads       = 1024
	maxReads             = 4096
	// fewReads are admitted for a tenant however long the whole queue is.
	fewReads    = 16
	readTimeout = 5 * time.Second

	// sharedSeatLimit is the most seats of one license that a shared query loads. A read that needs more runs alone.
	sharedSeatLimit                  = 100
	maxReadsAlone, maxReadsAloneEach = 4, 2
)

// errRunAlone tells a read that its batch could not answer it, though a query of its own may.
var errRunAlone = errors.New("the read has to run alone")

// share runs look on a tenant's wanted state. A client's read shares a query with others if it can.
func (s *Store) share(ctx context.Context, tenant TenantID, want Want, look func(*Tenant) error) error {
	pool := s.db.PoolFor(ctx)
	if pool == s.db.Live {
		if err := s.joinBatch(ctx, tenant, want, look); !errors.Is(err, errRunAlone) {
			return err
		}
		release, err := s.checksAlone.Take(ctx, tenant, readTimeout)
		if err != nil {
			return cmp.Or(ctx.Err(), database.ErrBusy)
		}
		defer release()
	}
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	return s.read(ctx, pool, tenant, want, look)
}

// joinBatch queues a read for the next shared query. The looks at one batch run one after another.
func (s *Store) joinBatch(ctx context.Context, tenant TenantID, want Want, look func(*Tenant) error) error {
	r, q := &sharedRead{tenant, want, look, time.Now(), make(chan error, 1)}, &s.checks
	q.mu.Lock()
	if n := q.queued[tenant]; n >= maxTenantReads || n >= fewReads && len(q.waiting) >= maxReads {
		q.mu.Unlock()
		return database.ErrBusy
	}
	if q.queued == nil {
		q.queued = map[TenantID]int{}
	}
	q.waiting = append(q.waiting, r)
	q.queued[tenant]++
	if q.gathered != nil && len(q.waiting) >= q.awaited {
		close(q.gathered)
		q.gathered = nil
	}
	if q.running == 0 || q.running < readLanes && (len(q.waiting) >= secondLaneReads || r.since.Sub(q.waiting[0].since) > secondLaneWait) {
		q.running++
		go s.serveReads(context.WithoutCancel(ctx))
	}
	q.mu.Unlock()
	return <-r.done
}

// gather lets the queue grow, after a lane has answered some reads.
func (q *sharedReads) gather(answered int) {
	q.mu.Lock()
	inFlight := answered + len(q.waiting)
	awaited := min(inFlight*3/4, fullReads)
	if inFlight < busyReads || len(q.waiting) >= awaited || q.running > 1 {
		q.mu.Unlock()
		return
	}
	gathered := make(chan struct{})
	q.gathered, q.awaited = gathered, awaited
	q.mu.Unlock()
	select {
	case <-gathered:
	case <-time.After(gatherTime):
	}
}

func (q *sharedReads) take() []*sharedRead {
	q.mu.Lock()
	defer q.mu.Unlock()
	n := min(len(q.waiting), maxReadBatch)
	batch := q.waiting[:n:n]
	q.waiting = q.waiting[n:]
	if len(q.waiting) == 0 {
		q.waiting = nil
	}
	for _, r := range batch {
		q.queued[r.tenant]--
		if q.queued[r.tenant] == 0 {
			delete(q.queued, r.tenant)
		}
	}
	if n == 0 {
		q.running--
	}
	return batch
}

func (s *Store) serveReads(ctx context.Context) {
	for batch := s.checks.take(); len(batch) > 0; batch = s.checks.take() {
		wants := Wants{SeatLimit: sharedSeatLimit}
		for _, r := range batch {
			wants.Add(r.tenant, &r.want)
		}
		ctx, cancel := context.WithDeadline(ctx, batch[len(batch)-1].since.Add(readTimeout))
		tenants, err := s.snapshot(ctx, s.db.Live, &wants)
		if database.Unavailable(err) && ctx.Err() == nil {
			tenants, err = s.snapshot(ctx, s.db.Live, &wants) // the connection may just have been stale
		}
		cancel()
		for _, r := range batch {
			r.done <- r.answer(tenants[r.tenant], err)
		}
		s.checks.gather(len(batch))
	}
}

// answer sends a read off alone if what went wrong may be another's fault, or may be the limit on seats.
func (r *sharedRead) answer(t *Tenant, failure error) error {
	switch {
	case database.Unavailable(failure):
		return failure
	case failure != nil, t != nil && t.Err != nil:
		return errRunAlone
	}
	err := t.look(r.look)
	if _, notLoaded := errors.AsType[*loaded.Error](err); notLoaded {
		return errRunAlone
	}
	return err
}
