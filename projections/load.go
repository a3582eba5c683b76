package projections

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/internal/database"
)

// Tenant is the wanted part of a tenant's state, as of the head of its log.
type Tenant struct {
	Head  eventstore.Head
	State *domain.State

	// What the state held when it was loaded.
	catalog  *domain.Catalog
	counters domain.Counters
	revision int64
}

// CatalogChanged reports whether an event has changed the catalog since it was loaded.
func (t *Tenant) CatalogChanged() bool { return t.State.Catalog != t.catalog }

// loader adds what one column holds to a state.
type loader func(s *domain.State, data []byte) error

// loadAs makes loaders of a V, or an array of them. Each has a row of its own to decode into.
func loadAs[V any](load func(*domain.State, V)) func() loader {
	return func() loader {
		var row, empty V
		return func(s *domain.State, data []byte) (err error) {
			if data[0] == '[' {
				var rows []V
				err = unmarshal(data, &rows)
				for i := range rows {
					load(s, rows[i])
				}
			} else {
				row = empty
				err = unmarshal(data, &row)
				load(s, row)
			}
			if err != nil {
				return fmt.Errorf("read a stored %T: %w", row, err)
			}
			return nil
		}
	}
}

var loaders = map[string]func() loader{
	"license":   loadAs((*domain.State).LoadLicense),
	"device":    loadAs((*domain.State).LoadDevice),
	"customer":  loadAs((*domain.State).LoadCustomer),
	"blacklist": loadAs((*domain.State).LoadBlacklistEntry),
	"payment":   loadAs((*domain.State).LoadPayment),
	"tally":     loadAs((*domain.State).LoadTally),
}

// Loading is a load that has been queued.
type Loading struct {
	store   *Store
	started time.Time
	tenants map[TenantID]*Tenant
}

// QueueLoad adds to a batch the statements that read the heads and then what
// is wanted. The batch must run in a transaction with [database.IndexedPlans].
func (s *Store) QueueLoad(b *pgx.Batch, wants *Wants, locking eventstore.Locking) *Loading {
	l := &Loading{store: s, started: time.Now(), tenants: make(map[TenantID]*Tenant, len(wants.tenants))}
	clock := s.injected()
	eventstore.QueueHeads(b, wants.tenants, locking, clock, func(h eventstore.Head) {
		state := domain.NewState()
		state.Expect(len(wants.lookups[byKey].tenants) / len(wants.tenants))
		l.tenants[h.Tenant] = &Tenant{Head: h, State: state}
	})
	b.Queue(`
		SELECT t.tenant, t.revision, (SELECT state FROM counters c WHERE c.tenant = t.tenant), clock_timestamp()
		FROM tenants t WHERE t.tenant = ANY ($1)`, database.Int32s(wants.tenants)).Query(l.readTenants)
	for kind := range wants.lookups {
		if w := &wants.lookups[kind]; len(w.tenants) > 0 {
			args := []any{w.tenants, w.names, w.devices, w.extras}
			if lookupKind(kind) <= byNumber {
				args = append(args, clock)
			}
			sql := lookupSQL[kind].plain
			if slices.Max(w.extras) > 0 {
				sql = lookupSQL[kind].withExtras
			}
			b.Queue(sql, args...).Query(l.readRows)
		}
	}
	return l
}

func (l *Loading) readTenants(rows pgx.Rows) error {
	var id int32
	var revision int64
	var counters []byte
	var now time.Time
	_, err := pgx.ForEachRow(rows, []any{&id, &revision, &counters, &now}, func() error {
		l.store.skew.Store(int64(time.Until(now)))
		t := l.tenants[TenantID(id)]
		if t == nil {
			return nil
		}
		t.revision = revision
		if counters == nil {
			return nil
		}
		return unmarshal(counters, &t.counters)
	})
	return err
}

func (l *Loading) readRows(rows pgx.Rows) error {
	// A query that has failed has no fields to ask about.
	if err := rows.Err(); err != nil {
		return err
	}
	var id int32
	fields := rows.FieldDescriptions()
	targets, columns := make([]any, len(fields)), make([]loader, len(fields))
	targets[0] = &id
	_, err := pgx.ForEachRow(rows, targets, func() error {
		t := l.tenants[TenantID(id)]
		for i, data := range rows.RawValues() {
			if t == nil || i == 0 || data == nil {
				continue
			}
			if columns[i] == nil {
				columns[i] = loaders[fields[i].Name]()
			}
			if err := columns[i](t.State, data); err != nil {
				return err
			}
		}
		return nil
	})
	return err
}

// Finish returns the tenants whose heads were read, once the batch has run. It
// uses q only for a catalog that has changed since it was cached.
func (l *Loading) Finish(ctx context.Context, q database.Querier) (map[TenantID]*Tenant, error) {
	for id, t := range l.tenants {
		t.catalog = t.State.Catalog
		if t.revision != 0 {
			var err error
			if t.catalog, err = l.store.catalogAt(ctx, q, id, t.revision, l.started); err != nil {
				return nil, err
			}
		}
		t.State.Catalog, t.State.Counters = t.catalog, t.counters
	}
	return l.tenants, nil
}
