package commands

import (
	"context"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/projections"
)

// run is how every command gets done. It queues the decision, and returns its
// result once the events that it emitted are committed. If decide fails,
// nothing that it emitted is kept. It may be called more than once.
func run[T any](ctx context.Context, l *Ledger, call Call, want projections.Want, decide func(*turn) (T, error)) (T, error) {
	var result, none T
	j := &job{ctx: ctx, call: call, want: want, result: &result, queuedAt: time.Now(), done: make(chan error, 1)}
	j.decide = func(t *turn) (err error) {
		result, err = decide(t)
		return err
	}
	if j.call.Request == "" {
		j.call.Request = NewRequestID()
	}
	if err := l.enqueue(j); err != nil {
		return none, err
	}
	// Every transaction has a time limit, so this wait has one too.
	if err := <-j.done; err != nil {
		return none, err
	}
	return result, nil
}

// job is a command on its way through the write path.
type job struct {
	ctx      context.Context
	call     Call
	want     projections.Want
	decide   func(*turn) error
	result   any // points to what decide returned
	queuedAt time.Time
	// alone keeps the job out of shared transactions, once one that held it has failed.
	alone    bool
	attempts int
	err      error
	done     chan error
}

// turn is one command's go at a tenant's state, which shows all that the
// commands before it in the batch have done.
type turn struct {
	*domain.State
	now    time.Time
	call   *Call
	drafts []eventstore.Draft
	// mentions are the streams whose personal data the result may hold.
	mentions []string
	// after are statements to run once the batch's events and rows are written.
	after []func(*pgx.Batch)
	// head is the position of the last event before the batch.
	head projections.Position
}

// take runs a job's decision, and undoes it if it fails or panics.
func (t *turn) take(decide func(*turn) error) (err error) {
	kept, keptAfter := len(t.drafts), len(t.after)
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic in a command: %v\n%s", p, debug.Stack())
		}
		if err != nil {
			t.drafts, t.after = t.drafts[:kept], t.after[:keptAfter]
		}
	}()
	t.mentions = nil
	return t.Atomically(func() error { return decide(t) })
}

// emit applies events and queues them for the log. It takes what a rule
// returns, and passes on its error.
func (t *turn) emit(events []domain.Event, err error) error {
	if err != nil {
		return err
	}
	return t.emitAs(t.call.Actor, t.call.Via, events)
}

func (t *turn) emitAs(actor domain.Actor, via domain.Protocol, events []domain.Event) error {
	for _, e := range events {
		draft, err := projections.Encode(e)
		if err == nil {
			err = t.Apply(e, t.now)
		}
		if err != nil {
			return err
		}
		draft.Actor, draft.Via, draft.Request = string(actor), string(via), t.call.Request
		t.drafts = append(t.drafts, draft)
	}
	return nil
}

// settled returns a license after recording what time has done to it. That is
// the system's doing, whoever's command brings it to light.
func (t *turn) settled(n domain.LicenseNumber) (*domain.License, error) {
	err := t.emitAs(domain.System, domain.Internal, t.Settle(n, t.now))
	l, _ := t.Licenses.Get(n)
	return &l, err
}

// license returns the settled license that a ref names.
func (t *turn) license(ref domain.LicenseRef) (*domain.License, error) {
	l, ok := t.FindOne(ref)
	if !ok {
		return nil, domain.Missing("license")
	}
	return t.settled(l.Number)
}

// view returns a license for a command's result.
func (t *turn) view(n domain.LicenseNumber) domain.View {
	v := t.View(n, t.now)
	t.mention(n.Stream(), v.License.Customer.Stream())
	return v
}

func (t *turn) mention(streams ...domain.Stream) {
	if t.call.Idempotency == nil {
		return
	}
	for _, s := range streams {
		t.mentions = append(t.mentions, s.String())
	}
}
