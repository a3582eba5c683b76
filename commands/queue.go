package commands

import (
	"slices"
	"sync"
	"time"

	"github.com/seatledger/seatledger/internal/database"
	"github.com/seatledger/seatledger/projections"
)

// queues decide which commands share a transaction: all that have gathered
// while the last one ran, with no timer.
//
// A tenant is in one transaction at a time. Shared lanes take many tenants and
// never wait for a head. A tenant whose head another server holds, or whose
// next command is large, gets a lane of its own, so that it holds up nobody else.
type queues struct {
	mu       sync.Mutex
	byTenant map[projections.TenantID]*queue
	// ready are the queues that have jobs and are in no transaction, longest waiting first.
	ready            []*queue
	waiting, large   int
	shared, separate int
}

type queue struct {
	tenant projections.TenantID
	jobs   []*job
	large  int
	active bool // in ready, or in a transaction
	// contendedUntil is how long to assume that another server wants this head.
	contendedUntil time.Time
}

const (
	sharedLanes   = 2
	separateLanes = 6

	maxTenantJobs, maxJobs             = 1024, 4096
	maxTenantLargeJobs, maxLargeJobs   = 8, 32
	maxTenantBatchSize, maxBatchedSize = 512, 1024
	// fewJobs are admitted for a tenant however long the other queues are.
	fewJobs = 16
	// largeSize is the number of rows from which a command runs alone.
	largeSize = 200

	maxQueueTime   = 8 * time.Second
	contentionTime = 500 * time.Millisecond
)

func (j *job) large() bool { return j.want.Size() >= largeSize }

// batch is the work of one transaction.
type batch struct {
	shares []*share
	// separate is set on a lane of its own, which may wait for the head.
	separate bool
	size     int
}

// share is one tenant's part of a batch.
type share struct {
	queue *queue
	jobs  []*job
	// again puts the jobs back at the front of the queue; contended says that it is for want of the head.
	again, contended bool
}

func (l *Ledger) enqueue(j *job) error {
	qs := &l.queues
	qs.mu.Lock()
	defer qs.mu.Unlock()
	q := qs.byTenant[j.call.Tenant]
	if q == nil {
		q = &queue{tenant: j.call.Tenant}
	}
	if len(q.jobs) >= maxTenantJobs || len(q.jobs) >= fewJobs && qs.waiting >= maxJobs ||
		j.large() && (q.large >= maxTenantLargeJobs || q.large > 0 && qs.large >= maxLargeJobs) {
		l.metrics.refused.Inc()
		return database.ErrBusy
	}
	if qs.byTenant == nil {
		qs.byTenant = map[projections.TenantID]*queue{}
	}
	qs.byTenant[q.tenant] = q
	q.jobs = append(q.jobs, j)
	qs.count(q, j, 1)
	if !q.active {
		q.active, qs.ready = true, append(qs.ready, q)
	}
	if b := l.dispatch(j.queuedAt); b != nil {
		go l.serve(b)
	}
	return nil
}

func (qs *queues) count(q *queue, j *job, n int) {
	qs.waiting += n
	if j.large() {
		q.large, qs.large = q.large+n, qs.large+n
	}
}

// dispatch starts the separate lanes that have work, and returns a shared
// lane's batch, if there is one, for the caller to serve. The caller holds the lock.
func (l *Ledger) dispatch(now time.Time) *batch {
	qs := &l.queues
	if len(qs.ready) == 0 {
		return nil
	}
	shared := &batch{}
	qs.ready = slices.DeleteFunc(qs.ready, func(q *queue) (taken bool) {
		if first := q.jobs[0]; first.alone || first.large() || now.Before(q.contendedUntil) {
			if taken = qs.separate < separateLanes; taken {
				own := &batch{separate: true}
				qs.take(q, own)
				qs.separate++
				go l.serve(own)
			}
		} else if taken = qs.shared < sharedLanes && shared.size < maxBatchedSize; taken {
			qs.take(q, shared)
		}
		return taken
	})
	if len(shared.shares) == 0 {
		return nil
	}
	qs.shared++
	return shared
}

// take moves jobs from the front of a queue into a batch.
func (qs *queues) take(q *queue, b *batch) {
	n, size := 0, 0
	for _, j := range q.jobs {
		single := j.alone || j.large()
		if n > 0 && (single || size >= maxTenantBatchSize) {
			break
		}
		n, size = n+1, size+j.want.Size()
		qs.count(q, j, -1)
		if single {
			break
		}
	}
	b.shares, b.size = append(b.shares, &share{queue: q, jobs: q.jobs[:n:n]}), b.size+size
	if q.jobs = q.jobs[n:]; len(q.jobs) == 0 {
		q.jobs = nil
	}
}

// serve runs a batch, and those that gather meanwhile. The next is on its way before the last one's callers wake and take the CPU.
func (l *Ledger) serve(b *batch) {
	for b != nil {
		l.commit(b)
		next := l.finish(b)
		go b.answer()
		b = next
	}
}

// finish frees a batch's lane and tenants, and returns the batch to run next, if there is one.
func (l *Ledger) finish(b *batch) *batch {
	qs, now := &l.queues, time.Now()
	qs.mu.Lock()
	defer qs.mu.Unlock()
	if b.separate {
		qs.separate--
	} else {
		qs.shared--
	}
	for _, s := range b.shares {
		qs.release(s, now)
	}
	return l.dispatch(now)
}

func (b *batch) answer() {
	for _, s := range b.shares {
		for i := 0; !s.again && i < len(s.jobs); i++ {
			s.jobs[i].done <- s.jobs[i].err
		}
	}
}

func (qs *queues) release(s *share, now time.Time) {
	q := s.queue
	if s.contended {
		q.contendedUntil = now.Add(contentionTime)
	}
	if s.again {
		q.jobs = append(slices.Clone(s.jobs), q.jobs...)
		for _, j := range s.jobs {
			qs.count(q, j, 1)
		}
	}
	if q.active = len(q.jobs) > 0; q.active {
		qs.ready = append(qs.ready, q)
	} else {
		delete(qs.byTenant, q.tenant)
	}
}
