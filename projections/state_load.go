package projections

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/internal/database"
	"github.com/seatledger/seatledger/internal/loaded"
)

// Tenant is the wanted part of a tenant's state, as of the head of its log.
type Tenant struct {
	Head  eventstore.Head
	State *domain.State
	// Err is set if one of the tenant's stored rows could not be read. State must not be used then.
	Err error

	lookups loaded.Set

	// What the state held when it was loaded.
	catalog  *domain.Catalog
	counters domain.Counters
	revision int64
}

// CatalogChanged reports whether an event has changed the catalog since it was loaded.
func (t *Tenant) CatalogChanged() bool { return t.State.Catalog != t.catalog }

// errDamaged marks a stored row that cannot be decoded. It concerns one tenant, so it must not fail the others in its batch.
var errDamaged = errors.New("a stored row cannot be read (seatledger rebuild mends that)")

// loader adds what one column holds to a state, and returns the number of rows in it.
type loader func(s *domain.State, data []byte) (rows int, _ error)

// loadAs makes loaders of a V, or an array of them. Each has a row of its own to decode into.
func loadAs[V any](load func(*domain.State, V)) func() loader {
	return func() loader {
		var row, empty V
		return func(s *domain.State, data []byte) (n int, err error) {
			if data[0] == '[' {
				var rows []V
				err = unmarshal(data, &rows)
				for i := range rows {
					load(s, rows[i])
				}
				n = len(rows)
			} else {
				row, n = empty, 1
				err = unmarshal(data, &row)
				load(s, row)
			}
			if err != nil {
				return 0, fmt.Errorf("%w: a %T: %w", errDamaged, row, err)
			}
			return n, nil
		}
	}
}

var loaders = map[string]func() loader{
	"license":   loadAs((*domain.State).LoadLicense),
	"device":    loadAs((*domain.State).LoadDevice),
	"overdue":   loadAs((*domain.State).LoadDevice),
	"customer":  loadAs((*domain.State).LoadCustomer),
	"blacklist": loadAs((*domain.State).LoadBlacklistEntry),
	"payment":   loadAs((*domain.State).LoadPayment),
	"retired":   loadAs((*domain.State).LoadRetiredKey),
	"tally":     loadAs((*domain.State).LoadTally),
}

// Loading is a load that has been queued.
type Loading struct {
	store   *Store
	wants   *Wants
	started time.Time
	tenants map[TenantID]*Tenant
}

// QueueLoad adds to a batch the statements that read the heads and then what
// is wanted. The batch must run in a transaction with [database.IndexedPlans].
func (s *Store) QueueLoad(b *pgx.Batch, wants *Wants, locking eventstore.Locking) *Loading {
	l := &Loading{store: s, wants: wants, started: time.Now(), tenants: make(map[TenantID]*Tenant, len(wants.tenants))}
	clock := s.injected()
	eventstore.QueueHeads(b, wants.tenants, locking, clock, func(h eventstore.Head) {
		const lookupsPerLicense = 4
		state, licenses := domain.NewState(), len(wants.lookups[byKey].tenants)/len(wants.tenants)
		state.Expect(licenses)
		l.tenants[h.Tenant] = &Tenant{Head: h, State: state, lookups: make(loaded.Set, lookupsPerLicense*licenses)}
	})
	b.Queue(`
		SELECT t.tenant, t.revision, (SELECT state FROM counters c WHERE c.tenant = t.tenant), clock_timestamp()
		FROM tenants t WHERE t.tenant = ANY ($1)`, database.Int32s(wants.tenants)).Query(l.readTenants)
	for kind := range wants.lookups {
		if w := &wants.lookups[kind]; len(w.tenants) > 0 {
			args, read := []any{w.tenants, w.names, w.devices, w.extras}, l.readRows
			if lookupKind(kind) <= byNumber {
				args, read = append(args, clock, l.seatLimit()), l.readLicenses
			}
			sql := lookupSQL[kind].plain
			if slices.Max(w.extras) > 0 {
				sql = lookupSQL[kind].withExtras
			}
			b.Queue(sql, args...).Query(read)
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
		if err := unmarshal(counters, &t.counters); err != nil {
			t.Err = fmt.Errorf("%w: the counters: %w", errDamaged, err)
		}
		return nil
	})
	return err
}

func (l *Loading) seatLimit() int { return cmp.Or(l.wants.SeatLimit, math.MaxInt32) }

func (l *Loading) readRows(rows pgx.Rows) error { return l.scan(rows, nil, func(*Tenant, int) {}) }

// readLicenses also notes what each row has settled about its license and device.
func (l *Loading) readLicenses(rows pgx.Rows) error {
	var license int64
	var device string
	var trial bool
	var extras int32
	return l.scan(rows, []any{&license, &device, &trial, &extras}, func(t *Tenant, overdue int) {
		if overdue < l.seatLimit() {
			t.lookups[loaded.Lookup{Kind: loaded.OverdueLeases, Number: license}] = true
		}
		if Extras(extras)&WithPayments != 0 {
			t.lookups[loaded.Lookup{Kind: loaded.PaymentsOfLicense, Number: license}] = true
		}
		if device == "" {
			return
		}
		t.lookups[loaded.Lookup{Kind: loaded.Device, Number: license, Name: device}] = true
		t.lookups[loaded.Lookup{Kind: loaded.Blacklist, Name: device}] = true
		if trial {
			t.lookups[loaded.Lookup{Kind: loaded.Trials, Name: device}] = true
		}
		if Extras(extras)&withSiteEntries != 0 {
			t.lookups[loaded.Lookup{Kind: loaded.BlacklistSite, Name: device}] = true
		}
	})
}

// scan reads rows that hold a tenant, then values for some targets, then states to load. After each it calls done.
func (l *Loading) scan(rows pgx.Rows, values []any, done func(t *Tenant, overdue int)) error {
	// A query that has failed has no fields to ask about.
	if err := rows.Err(); err != nil {
		return err
	}
	var id int32
	fields := rows.FieldDescriptions()
	targets, columns := make([]any, len(fields)), make([]loader, len(fields))
	targets[0] = &id
	firstState := 1 + copy(targets[1:], values)
	_, err := pgx.ForEachRow(rows, targets, func() error {
		t, overdue := l.tenants[TenantID(id)], 0
		if t == nil {
			return nil
		}
		for i, data := range rows.RawValues() {
			if i < firstState || data == nil {
				continue
			}
			if columns[i] == nil {
				columns[i] = loaders[fields[i].Name]()
			}
			n, err := columns[i](t.State, data)
			t.Err = cmp.Or(t.Err, err)
			if fields[i].Name == "overdue" {
				overdue = n
			}
		}
		done(t, overdue)
		return nil
	})
	return err
}

// Finish returns the tenants whose heads were read, once the batch has run. It
// uses q only for a catalog that has changed since it was cached.
func (l *Loading) Finish(ctx context.Context, q database.Querier) (map[TenantID]*Tenant, error) {
	l.wants.noteLoaded(l.tenants)
	for id, t := range l.tenants {
		if t.revision != 0 {
			switch catalog, err := l.store.catalogAt(ctx, q, id, t.revision, l.started); {
			case errors.Is(err, errDamaged):
				t.Err = err
			case err != nil:
				return nil, err
			default:
				t.State.Catalog = catalog
			}
		}
		t.catalog, t.State.Counters = t.State.Catalog, t.counters
		t.State.LimitTo(t.lookups)
	}
	return l.tenants, nil
}
