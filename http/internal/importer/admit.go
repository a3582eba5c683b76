package importer

import (
	"context"
	"sync"
	"time"

	"github.com/seatledger/seatledger/internal/database"
)

const (
	// maxRunning bounds the files that are in memory at once.
	maxRunning = 2
	// maxWait is how long an import waits for its turn.
	maxWait = 30 * time.Second
)

// running belongs to the process, as does the memory that it guards. A tenant has one place at most, so it cannot shut out the others.
var running = struct {
	sync.Mutex
	tenants map[string]bool
	// left is closed, and replaced, whenever an import ends.
	left chan struct{}
}{tenants: map[string]bool{}, left: make(chan struct{})}

// admit waits for a place for the tenant with this id.
func admit(ctx context.Context, tenant string) (leave func(), _ error) {
	for timeout := time.After(maxWait); ; {
		running.Lock()
		left, free := running.left, !running.tenants[tenant] && len(running.tenants) < maxRunning
		if free {
			running.tenants[tenant] = true
		}
		running.Unlock()
		if free {
			return func() {
				running.Lock()
				defer running.Unlock()
				delete(running.tenants, tenant)
				close(running.left)
				running.left = make(chan struct{})
			}, nil
		}
		select {
		case <-left:
		case <-timeout:
			return nil, database.ErrBusy
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}
