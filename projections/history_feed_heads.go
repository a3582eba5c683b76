package projections

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/internal/database"
)

const headInterval = 200 * time.Millisecond

// logHead is the head of a log, and the revision of the catalog at that head.
type logHead struct {
	position Position
	revision int64
}

// headWatch reads the heads of all followed logs in one query, so idle feeds
// cost the same however many they are. With none, it does not run.
type headWatch struct {
	store *Store

	mu      sync.Mutex
	waiting map[chan logHead]TenantID
	stop    context.CancelFunc
}

// watch returns a channel that holds the latest reading of a log's head.
func (w *headWatch) watch(tenant TenantID) (_ <-chan logHead, stop func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	moved := make(chan logHead, 1)
	w.waiting[moved] = tenant
	if len(w.waiting) == 1 {
		var ctx context.Context
		ctx, w.stop = context.WithCancel(context.Background())
		go w.poll(ctx)
	}
	return moved, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		delete(w.waiting, moved)
		if len(w.waiting) == 0 {
			w.stop()
		}
	}
}

func (w *headWatch) poll(ctx context.Context) {
	for ticks := time.Tick(headInterval); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		}
		// The feeds wait out an outage: nothing is appended during one.
		if heads, err := w.read(ctx); err == nil {
			w.notify(heads)
		}
	}
}

func (w *headWatch) read(ctx context.Context) (map[TenantID]logHead, error) {
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	w.mu.Lock()
	tenants := slices.Collect(maps.Values(w.waiting))
	w.mu.Unlock()
	rows, _ := w.store.db.Bulk.Query(ctx, `
		SELECT tenant, position, revision FROM logs JOIN tenants USING (tenant) WHERE tenant = ANY ($1)`, database.Int32s(tenants))
	heads := map[TenantID]logHead{}
	var tenant TenantID
	var m logHead
	_, err := pgx.ForEachRow(rows, []any{(*int32)(&tenant), (*int64)(&m.position), &m.revision}, func() error {
		heads[tenant] = m
		return nil
	})
	return heads, err
}

func (w *headWatch) notify(heads map[TenantID]logHead) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for moved, tenant := range w.waiting {
		if m, found := heads[tenant]; found {
			select {
			case <-moved:
			default:
			}
			moved <- m
		}
	}
}
