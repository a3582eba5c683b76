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

// mark is the head of a log, and the revision of the catalog at that head.
type mark struct {
	position Position
	revision int64
}

// headWatch reads the heads of all followed logs in one query, so idle feeds
// cost the same however many they are. With none, it does not run.
type headWatch struct {
	store *Store

	mu      sync.Mutex
	waiting map[chan mark]TenantID
	stop    context.CancelFunc
}

// watch returns a channel that holds the latest reading of a log's head.
func (w *headWatch) watch(tenant TenantID) (_ <-chan mark, stop func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	moved := make(chan mark, 1)
	if w.waiting[moved] = tenant; len(w.waiting) == 1 {
		var ctx context.Context
		ctx, w.stop = context.WithCancel(context.Background())
		go w.poll(ctx)
	}
	return moved, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		if delete(w.waiting, moved); len(w.waiting) == 0 {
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
		if marks, err := w.read(ctx); err == nil {
			w.tell(marks)
		}
	}
}

func (w *headWatch) read(ctx context.Context) (map[TenantID]mark, error) {
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	w.mu.Lock()
	tenants := slices.Collect(maps.Values(w.waiting))
	w.mu.Unlock()
	rows, _ := w.store.db.Bulk.Query(ctx, `
		SELECT tenant, position, revision FROM logs JOIN tenants USING (tenant) WHERE tenant = ANY ($1)`, database.Int32s(tenants))
	marks := map[TenantID]mark{}
	var tenant TenantID
	var m mark
	_, err := pgx.ForEachRow(rows, []any{(*int32)(&tenant), (*int64)(&m.position), &m.revision}, func() error {
		marks[tenant] = m
		return nil
	})
	return marks, err
}

func (w *headWatch) tell(marks map[TenantID]mark) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for moved, tenant := range w.waiting {
		if m, found := marks[tenant]; found {
			select {
			case <-moved:
			default:
			}
			moved <- m
		}
	}
}
