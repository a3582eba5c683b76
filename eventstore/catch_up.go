package eventstore

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5/stdlib"

	"github.com/seatledger/seatledger/internal/database"
)

// Hold runs work with a follower's offset in a log locked, so that the follower
// stands still there. The transaction commits if work returns true.
// It waits for the lock for patience, a PostgreSQL interval, or with "0" for as long as it takes.
func (s *Store) Hold(ctx context.Context, follower string, tenant TenantID, patience string, work func(tx *sql.Tx, offset Position) (commit bool, _ error)) error {
	db := stdlib.OpenDBFromPool(s.db.Bulk)
	defer func() { _ = db.Close() }()
	tx, err := db.BeginTx(ctx, &sql.TxOptions{Isolation: sql.LevelReadCommitted})
	if err != nil {
		return fmt.Errorf("hold follower %s: %w", follower, err)
	}
	defer func() { _ = tx.Rollback() }()
	var offset Position
	if _, err = tx.ExecContext(ctx, `SELECT set_config('lock_timeout', $1, true), `+database.DeclareSchema, patience); err == nil {
		err = tx.QueryRowContext(ctx, `
			INSERT INTO follower_offsets AS o (tenant, follower) VALUES ($1, $2)
			ON CONFLICT (tenant, follower) DO UPDATE SET position = o.position
			RETURNING position`, int32(tenant), follower).Scan(&offset)
	}
	if err != nil {
		return fmt.Errorf("hold follower %s: %w", follower, err)
	}
	if commit, err := work(tx, offset); err != nil || !commit {
		return err
	}
	return tx.Commit()
}

// CatchUp brings a follower up to a position now, rather than at its next
// poll. That is also how it moves when no server is running.
func (s *Store) CatchUp(ctx context.Context, f Follower, tenant TenantID, to Position) error {
	var reached Position
	err := s.db.Bulk.QueryRow(ctx, `SELECT coalesce(max(position), 0) FROM follower_offsets WHERE tenant = $1 AND follower = $2`,
		int32(tenant), f.Name).Scan(&reached)
	if err != nil || reached >= to {
		return err
	}
	// Each caller needs two connections at once, so many of them could take the whole pool and wait for ever.
	select {
	case s.catchingUp <- struct{}{}:
		defer func() { <-s.catchingUp }()
	case <-ctx.Done():
		return ctx.Err()
	}
	for err == nil && reached < to {
		err = s.Hold(ctx, f.Name, tenant, "3s", func(tx *sql.Tx, offset Position) (bool, error) {
			if reached = max(offset, min(to, offset+Position(f.Batch))); reached == offset {
				return false, nil
			}
			_, err := tx.ExecContext(ctx, followerSettingsSQL)
			return true, errors.Join(err, s.advance(ctx, f, tx, Range{tenant, offset, reached}))
		})
	}
	return err
}
