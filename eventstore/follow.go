package eventstore

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"

	"github.com/ThreeDotsLabs/watermill"
	wsql "github.com/ThreeDotsLabs/watermill-sql/v3/pkg/sql"
	"github.com/ThreeDotsLabs/watermill/message"
	"github.com/ThreeDotsLabs/watermill/message/router/middleware"
	"github.com/jackc/pgx/v5/stdlib"
)

// Follower does slow work behind the log, once for each event, on whichever server gets to it.
type Follower struct {
	// Name keys the follower's offsets.
	Name string
	// Interval is how long a log's events are left to gather between two calls of Handle.
	Interval time.Duration
	// Batch bounds the events of one call.
	Batch int
	// Handle reads a range and returns what to write. The write commits with
	// the follower's offset or not at all. Nothing else can write the follower's
	// rows for this log meanwhile.
	Handle func(ctx context.Context, r Range) (Write, error)
}

// Write is a follower's statements. It runs in an open transaction, so it makes no network call.
type Write func(ctx context.Context, tx *sql.Tx) error

// Follow runs followers through a watermill router until ctx ends.
func (s *Store) Follow(ctx context.Context, logger *slog.Logger, followers ...Follower) error {
	log := newFollowLog(ctx, logger)
	router, err := message.NewRouter(message.RouterConfig{}, log)
	if err != nil {
		return fmt.Errorf("make the followers' router: %w", err)
	}
	router.AddMiddleware(middleware.Recoverer)
	db := stdlib.OpenDBFromPool(s.db.Bulk)
	defer func() { _ = db.Close() }()

	var enrolling sync.WaitGroup
	defer enrolling.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	for _, f := range followers {
		deadline := 2 * time.Minute
		subscriber, err := wsql.NewSubscriber(db, wsql.SubscriberConfig{
			ConsumerGroup: f.Name, SchemaAdapter: logSchema{f}, OffsetsAdapter: logOffsets{}, AckDeadline: &deadline,
			BackoffManager: backoff{log.With(watermill.LogFields{"follower": f.Name}), wsql.NewDefaultBackoffManager(min(f.Interval/2, time.Second), 2*time.Second)},
		}, log)
		if err != nil {
			return fmt.Errorf("subscribe follower %s: %w", f.Name, err)
		}
		router.AddConsumerHandler(f.Name, "events", subscriber, func(m *message.Message) error { return s.consume(ctx, f, m, logger) })
		enrolling.Go(func() { s.keepEnrolled(ctx, f.Name) })
	}
	return router.Run(ctx)
}

// After a follower has failed on a log, it leaves that log alone for retryAfter, or for
// retryFactor times as long as the attempt took. So the other logs get most of its time.
const (
	retryAfter  = 5 * time.Second
	retryFactor = 10
)

// consume handles one message. It acknowledges even a failure, with the offset
// left where it was: a nack would be redelivered for ever, and hold up every other log.
func (s *Store) consume(running context.Context, f Follower, m *message.Message, logger *slog.Logger) error {
	ctx := m.Context()
	tx, ok := wsql.TxFromContext(ctx)
	if !ok {
		return errors.New("the message carries no transaction")
	}
	var r Range
	if err := json.Unmarshal(m.Payload, &r); err != nil {
		return fmt.Errorf("read the message: %w", err)
	}
	started := time.Now()
	if err := s.advance(ctx, f, tx, r); err != nil && running.Err() == nil {
		logger.Error("follower is stuck", "follower", f.Name, "tenant", r.Tenant, "after", r.After, "error", err)
		s.postpone(running, f, tx, r.Tenant, max(retryAfter, retryFactor*time.Since(started)))
	}
	return nil
}

// postpone keeps the next polls from picking a log, which would otherwise stay the one that has waited longest.
func (s *Store) postpone(ctx context.Context, f Follower, tx *sql.Tx, tenant TenantID, wait time.Duration) {
	const statement = `
		UPDATE follower_offsets SET served_at = clock_timestamp() + $3::float8 * interval '1 second'
		WHERE tenant = $1 AND follower = $2`
	ctx, cancel := context.WithTimeout(ctx, retryAfter)
	defer cancel()
	if _, err := tx.ExecContext(ctx, statement, int32(tenant), f.Name, wait.Seconds()); err != nil {
		// A time-out has taken the transaction with it. If another connection fails too, no log can be served anyway.
		_ = tx.Rollback()
		_, _ = s.db.Bulk.Exec(ctx, statement, int32(tenant), f.Name, wait.Seconds())
	}
}

// advance writes a range's results and moves the offset past it, both or neither.
//
// Watermill commits whatever an unacknowledged handler has written when it
// closes or its deadline passes. So the first statement leaves an offset that
// a deferred trigger refuses to commit, and only the last one makes it valid.
func (s *Store) advance(ctx context.Context, f Follower, tx *sql.Tx, r Range) error {
	var write Write
	reading, cancel := context.WithTimeout(ctx, s.handleTimeout)
	defer cancel()
	err := catchPanic(func() (err error) {
		write, err = f.Handle(reading, r)
		return err
	})
	if err != nil {
		return err
	}
	if _, err := tx.ExecContext(ctx, `SAVEPOINT follower`); err != nil {
		return err
	}
	move := func(to Position) error {
		_, err := tx.ExecContext(ctx, `
			UPDATE follower_offsets SET position = $3, served_at = clock_timestamp()
			WHERE tenant = $1 AND follower = $2`, int32(r.Tenant), f.Name, int64(to))
		return err
	}
	if err = move(midBatch); err == nil {
		if err = catchPanic(func() error { return write(ctx, tx) }); err == nil {
			err = move(r.To)
		}
	}
	if err != nil {
		_, _ = tx.ExecContext(ctx, `ROLLBACK TO follower`) // if this fails, so will the commit
	}
	return err
}

func catchPanic(work func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic in a follower: %v\n%s", p, debug.Stack())
		}
	}()
	return work()
}

// midBatch is the offset of a follower whose writes are incomplete.
const midBatch Position = -1

const enrolSQL = `
	INSERT INTO follower_offsets (tenant, follower)
	SELECT tenant, $1 FROM logs l
	WHERE NOT EXISTS (SELECT FROM follower_offsets o WHERE o.tenant = l.tenant AND o.follower = $1)
	ON CONFLICT DO NOTHING`

// keepEnrolled gives every new log an offset, which is the row that a poll locks.
func (s *Store) keepEnrolled(ctx context.Context, follower string) {
	for {
		_, _ = s.db.Bulk.Exec(ctx, enrolSQL, follower) // the next round tries again
		select {
		case <-ctx.Done():
			return
		case <-time.After(400 * time.Millisecond):
		}
	}
}

// Lag is the number of events that each follower has yet to read, over all logs.
func (s *Store) Lag(ctx context.Context) (map[string]int64, error) {
	rows, err := s.db.Bulk.Query(ctx, `
		SELECT follower, sum(l.position - o.position)::bigint
		FROM follower_offsets o JOIN logs l USING (tenant)
		GROUP BY follower`)
	if err != nil {
		return nil, fmt.Errorf("read the followers' lag: %w", err)
	}
	defer rows.Close()
	lag := map[string]int64{}
	for rows.Next() {
		var follower string
		var events int64
		if err := rows.Scan(&follower, &events); err != nil {
			return nil, err
		}
		lag[follower] = events
	}
	return lag, rows.Err()
}
