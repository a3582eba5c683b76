package projections

import (
	"context"
	"errors"
	"sync"

	"github.com/seatledger/seatledger/internal/database"
)

// ErrTooManyOpen reports a tenant that has all the exports, or all the live feeds, that it may have at once.
var ErrTooManyOpen = errors.New("the tenant has too many open at once")

// places bounds the work that lasts as long as a client likes, so that one tenant cannot take all of it.
type places struct {
	most, mostEach int
	// reading admits the few holders that may use the database at once.
	reading chan struct{}

	mu    sync.Mutex
	all   int
	taken map[TenantID]int
}

func newPlaces(most, mostEach int) *places {
	return &places{most: most, mostEach: mostEach, reading: make(chan struct{}, 2), taken: map[TenantID]int{}}
}

func (p *places) take(tenant TenantID) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.taken[tenant] >= p.mostEach:
		return ErrTooManyOpen
	case p.all >= p.most:
		return database.ErrBusy
	}
	p.all++
	p.taken[tenant]++
	return nil
}

func (p *places) leave(tenant TenantID) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.all--
	if p.taken[tenant]--; p.taken[tenant] == 0 {
		delete(p.taken, tenant)
	}
}

// inTurn runs a short read when there is room for one.
func (p *places) inTurn(ctx context.Context, read func() error) error {
	select {
	case p.reading <- struct{}{}:
		defer func() { <-p.reading }()
		return read()
	case <-ctx.Done():
		return ctx.Err()
	}
}
