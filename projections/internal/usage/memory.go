package usage

import (
	"maps"
	"sync"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
)

// Memory spares the usage follower two index probes for each heartbeat, by remembering what its last batch learned.
type Memory struct {
	mu       sync.Mutex
	byTenant map[eventstore.TenantID]*Known
	size     int
}

// maxRemembered bounds the entries over all tenants, at some 50 bytes each.
const maxRemembered = 400_000

// Known is what the events up to a position have put in a tenant's tables.
type Known struct {
	through  eventstore.Position
	Products map[domain.LicenseNumber]domain.ProductNumber
	activity map[activityKey]int64
}

func (k *Known) size() int { return len(k.Products) + len(k.activity) }

// Take returns what is known before a range. A range that starts where the
// last one ended proves that the last one was committed; any other starts afresh.
func (m *Memory) Take(r eventstore.Range) *Known {
	m.mu.Lock()
	defer m.mu.Unlock()
	known := m.byTenant[r.Tenant]
	if known != nil {
		m.size -= known.size()
		delete(m.byTenant, r.Tenant)
	}
	if known == nil || known.through != r.After {
		return &Known{Products: map[domain.LicenseNumber]domain.ProductNumber{}, activity: map[activityKey]int64{}}
	}
	return known
}

// Keep remembers what is known after a range.
func (m *Memory) Keep(r eventstore.Range, known *Known) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.byTenant == nil || m.size+known.size() > maxRemembered {
		m.byTenant, m.size = map[eventstore.TenantID]*Known{}, 0
	}
	if known.size() <= maxRemembered {
		known.through, m.byTenant[r.Tenant], m.size = r.To, known, m.size+known.size()
	}
}

// DropWritten removes from a batch the signs of life that are stored already, and notes the others.
func (k *Known) DropWritten(b *Batch) {
	maps.DeleteFunc(b.activity, func(key activityKey, quarters int64) bool {
		written := k.activity[key]
		k.activity[key] = written | quarters
		return quarters&^written == 0
	})
}
