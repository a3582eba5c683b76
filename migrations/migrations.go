// Package migrations owns the database schema, as SQL embedded in the binary.
// A migration that has been released is never edited.
package migrations

import (
	"context"
	"embed"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
)

//go:embed *.sql
var files embed.FS

// lockID is "seatledg" in ASCII.
const lockID = 0x736561746c656467

// Latest is the version of the schema that this build knows.
func Latest() int64 {
	entries, _ := files.ReadDir(".")                                     // they are embedded, in order of name
	version, _ := goose.NumericComponent(entries[len(entries)-1].Name()) // goose refuses any other name
	return version
}

// Up brings the schema up to date, and refuses one that a newer build made.
// Any number of servers may call it at once. When there is nothing to do it
// writes nothing, so a server can start on a read-only database.
func Up(ctx context.Context, pool *pgxpool.Pool) error {
	db := stdlib.OpenDBFromPool(pool)
	defer func() { _ = db.Close() }()
	provider, err := goose.NewProvider(goose.DialectPostgres, db, files)
	if err != nil {
		return fmt.Errorf("read migrations: %w", err)
	}
	known := Latest()

	// Goose's own lock belongs to a session, which transaction pooling does not
	// keep. This one lasts as long as a transaction on a connection of its own.
	return pgx.BeginFunc(ctx, pool, func(tx pgx.Tx) error {
		if _, err := tx.Exec(ctx, `SELECT set_config('idle_in_transaction_session_timeout', '0', true), pg_advisory_xact_lock($1)`, int64(lockID)); err != nil {
			return fmt.Errorf("lock the schema: %w", err)
		}
		stored, err := provider.GetDBVersion(ctx)
		switch {
		case err != nil:
			return fmt.Errorf("read the schema version: %w", err)
		case stored > known:
			return fmt.Errorf("the database has schema version %d, but this seatledger knows only up to %d; upgrade seatledger", stored, known)
		case stored == known:
			return nil
		}
		if _, err := provider.Up(ctx); err != nil {
			return fmt.Errorf("migrate the database: %w", err)
		}
		return nil
	})
}
