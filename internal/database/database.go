// Package database owns the connections to PostgreSQL, and tells an outage from a bug.
package database

import (
	"context"
	"crypto/hmac"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/seatledger/seatledger/internal/seal"
	"github.com/seatledger/seatledger/migrations"
)

// DB is a migrated database and the master key that belongs to it.
type DB struct {
	// Live serves client apps. Bulk serves followers, lists and reports, so
	// that slow work can never take the connections that a heartbeat needs.
	Live, Bulk *pgxpool.Pool
	Key        *seal.Key
}

const (
	liveConnections = 14
	bulkConnections = 12
	connectTimeout  = 3 * time.Second
)

// Querier is a pool, a connection or a transaction.
type Querier interface {
	Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error)
	QueryRow(ctx context.Context, sql string, args ...any) pgx.Row
	SendBatch(ctx context.Context, b *pgx.Batch) pgx.BatchResults
}

// Open connects, migrates, and checks that the key is the database's own.
func Open(ctx context.Context, url string, key *seal.Key) (_ *DB, err error) {
	db := &DB{Key: key}
	if db.Live, err = newPool(ctx, url, liveConnections); err != nil {
		return nil, err
	}
	if db.Bulk, err = newPool(ctx, url, bulkConnections); err != nil {
		db.Live.Close()
		return nil, err
	}
	if err = db.prepare(ctx); err != nil {
		db.Close()
		return nil, err
	}
	return db, nil
}

func newPool(ctx context.Context, url string, size int32) (*pgxpool.Pool, error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, fmt.Errorf("read the database URL: %w", err)
	}
	config.MaxConns, config.PrepareConn, config.AfterConnect = size, keepUnlessReadOnly, useTextArray
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = connectTimeout
	}
	if _, named := config.ConnConfig.RuntimeParams["application_name"]; !named {
		config.ConnConfig.RuntimeParams["application_name"] = "seatledger"
	}
	return pgxpool.NewWithConfig(ctx, config)
}

func (db *DB) prepare(ctx context.Context) error {
	var encoding string
	if err := db.Live.QueryRow(ctx, `SHOW server_encoding`).Scan(&encoding); err != nil {
		return fmt.Errorf("connect to PostgreSQL: %w", err)
	}
	if encoding != "UTF8" {
		return fmt.Errorf("the database's encoding is %s; create one with ENCODING 'UTF8'", encoding)
	}
	if err := migrations.Up(ctx, db.Bulk); err != nil {
		return err
	}
	return db.checkKey(ctx)
}

// ErrWrongKey reports a master key other than the one that the database was first used with.
var ErrWrongKey = errors.New("the master key is not the one that this database was created with; set SEATLEDGER_MASTER_KEY to that key")

// Fingerprint is what a database keeps to recognize its master key.
func Fingerprint(key *seal.Key) []byte { return key.Digest("fingerprint", nil) }

func (db *DB) checkKey(ctx context.Context) error {
	const read = `SELECT key_fingerprint FROM installation`
	var stored []byte
	ours := Fingerprint(db.Key)
	err := db.Live.QueryRow(ctx, read).Scan(&stored)
	if errors.Is(err, pgx.ErrNoRows) {
		if _, err = db.Live.Exec(ctx, `INSERT INTO installation (key_fingerprint) VALUES ($1) ON CONFLICT DO NOTHING`, ours); err == nil {
			err = db.Live.QueryRow(ctx, read).Scan(&stored)
		}
	}
	if err != nil {
		return fmt.Errorf("check the master key: %w", err)
	}
	if !hmac.Equal(stored, ours) {
		return ErrWrongKey
	}
	return nil
}

// Close waits for the connections in use, and closes them all.
func (db *DB) Close() {
	db.Live.Close()
	db.Bulk.Close()
}
