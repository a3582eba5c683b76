package projections

import (
	"maps"
	"sync"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
)

// usageMemory spares the usage follower two index probes for each heartbeat, by remembering what its last batch learned.
type usageMemory struct {
	mu       sync.Mutex
	byTenant map[TenantID]*usageKnown
	size     int
}

// maxUsageMemory bounds the entries over all tenants, at some 50 bytes each.
const maxUsageMemory = 400_000

// usageKnown is what the events up to a position have put in a tenant's tables.
type usageKnown struct {
	through  Position
	products map[domain.LicenseNumber]domain.ProductNumber
	activity map[activityKey]int64
}

func (k *usageKnown) size() int { return len(k.products) + len(k.activity) }

// take returns what is known before a range. A range that starts where the
// last one ended proves that the last one was committed; any other starts afresh.
func (m *usageMemory) take(r eventstore.Range) *usageKnown {
	m.mu.Lock()
	defer m.mu.Unlock()
	known := m.byTenant[r.Tenant]
	if known != nil {
		m.size -= known.size()
		delete(m.byTenant, r.Tenant)
	}
	if known == nil || known.through != r.After {
		return &usageKnown{products: map[domain.LicenseNumber]domain.ProductNumber{}, activity: map[activityKey]int64{}}
	}
	return known
}

func (m *usageMemory) keep(r eventstore.Range, known *usageKnown) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.byTenant == nil || m.size+known.size() > maxUsageMemory {
		m.byTenant, m.size = map[TenantID]*usageKnown{}, 0
	}
	if known.size() <= maxUsageMemory {
		known.through, m.byTenant[r.Tenant], m.size = r.To, known, m.size+known.size()
	}
}

// dropWritten removes from a batch the signs of life that are stored already, and notes the others.
func (k *usageKnown) dropWritten(activity map[activityKey]int64) {
	maps.DeleteFunc(activity, func(key activityKey, quarters int64) bool {
		written := k.activity[key]
		k.activity[key] = written | quarters
		return quarters&^written == 0
	})
}
