// Package projections owns the tables that are folded from the log, and every
// query on them. A row is only ever what [domain.State.Apply] made of events.
package projections

import (
	"sync/atomic"
	"time"

	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/internal/database"
)

// TenantID names a tenant.
type TenantID = eventstore.TenantID

// Position counts a tenant's events from 1.
type Position = eventstore.Position

// Store reads and writes the projections of one database.
type Store struct {
	db          *database.DB
	log         *eventstore.Store
	clock       func() time.Time
	directory   *directory
	checks      sharedReads
	usageMemory usageMemory
	// analysts admits the few long reads that may run at once.
	analysts chan struct{}
	// skew is how far the database's clock is ahead of this machine's.
	skew atomic.Int64
}

// New returns the projections in a database. A clock that is not nil stands in for the database's.
func New(db *database.DB, clock func() time.Time) *Store {
	return &Store{db: db, log: eventstore.New(db), clock: clock, directory: newDirectory(), analysts: make(chan struct{}, maxAnalysts)}
}

// Log is the log that the projections are folded from.
func (s *Store) Log() *eventstore.Store { return s.log }

// Now estimates the database's clock without asking it. It dates what is
// counted in memory; decisions use the time that comes with their state.
func (s *Store) Now() time.Time {
	if s.clock != nil {
		return s.clock().UTC()
	}
	return time.Now().Add(time.Duration(s.skew.Load())).UTC()
}

// injected is the time that stands in for the database's, or nil.
func (s *Store) injected() *time.Time {
	if s.clock == nil {
		return nil
	}
	now := s.clock()
	return &now
}
