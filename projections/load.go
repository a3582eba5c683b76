package projections

import (
	"context"
	"fmt"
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

// Every lookup takes the same arguments and yields rows of tenant, kind and
// state. OFFSET 0 keeps each an index probe for each thing wanted.
const eachWant = `
	FROM unnest($1::integer[], $2::text[], $3::text[], $4::integer[]) AS w (tenant, name, device, extras)`

// licensesSQL loads the licenses that a subquery finds, with what belongs to
// them. The horizon is a little past any time that the heads can have shown;
// the domain then tests each deadline exactly.
func licensesSQL(find string) string {
	return `
		WITH horizon AS MATERIALIZED (
			SELECT greatest(max(at), coalesce($5, clock_timestamp())) + interval '100 ms' AS at
			FROM logs WHERE tenant = ANY ($1::integer[])
		)
		SELECT w.tenant, r.kind, r.state` + eachWant + `,
		LATERAL (` + find + ` OFFSET 0) AS l (number, customer, state, seats_used, trial, device),
		LATERAL (
			SELECT 'license', l.state
			UNION ALL
			SELECT 'device', state FROM devices
			WHERE l.device <> '' AND tenant = w.tenant AND match_id = l.device AND license = l.number
			UNION ALL
			SELECT 'device', state FROM devices
			WHERE l.seats_used > 0 AND tenant = w.tenant AND license = l.number
			  AND due <= (SELECT at FROM horizon) AND deadline <= (SELECT at FROM horizon)
			UNION ALL
			SELECT 'device', state FROM devices
			WHERE w.extras & 6 <> 0 AND tenant = w.tenant AND license = l.number AND (held OR w.extras & 4 <> 0)
			UNION ALL
			SELECT 'device', state FROM devices
			WHERE l.trial AND tenant = w.tenant AND match_id = l.device AND trial_of <> 0
			UNION ALL
			SELECT 'customer', state FROM customers
			WHERE w.extras & 1 <> 0 AND tenant = w.tenant AND number = l.customer
			UNION ALL
			SELECT 'blacklist', state FROM blacklist
			WHERE l.device <> '' AND tenant = w.tenant AND match_id = l.device
			UNION ALL
			SELECT 'blacklist', state FROM blacklist
			WHERE w.extras & 8 <> 0 AND tenant = w.tenant AND site = l.device
			OFFSET 0
		) AS r (kind, state)`
}

func licensesWhere(condition string) string {
	return licensesSQL(`SELECT number, customer, state, seats_used, trial, w.device FROM licenses WHERE tenant = w.tenant AND ` + condition)
}

func rowsSQL(kind, find string) string {
	return `SELECT w.tenant, '` + kind + `', r.state` + eachWant + `, LATERAL (` + find + ` OFFSET 0) AS r (state)`
}

// paymentChain is a wanted payment and those above it, up to the head of its group.
const paymentChain = `
	WITH RECURSIVE chain AS (
		SELECT * FROM payments WHERE tenant = w.tenant AND ref = w.name
		UNION ALL
		SELECT p.* FROM chain, LATERAL (SELECT * FROM payments WHERE tenant = w.tenant AND ref = chain.parent OFFSET 0) p
	)`

var lookupSQL = [lookupKinds]string{
	byKey:    licensesWhere(`match_key = w.name`),
	byID:     licensesWhere(`id = w.name`),
	byCode:   licensesWhere(`match_code = w.name`),
	byNumber: licensesWhere(`number = w.name::bigint`),
	// The request may name a device other than the token's, and its refusal goes on that one's record.
	byToken: licensesSQL(`
		SELECT l.number, l.customer, l.state, l.seats_used, l.trial, wanted.device
		FROM devices d, LATERAL (SELECT * FROM licenses WHERE tenant = d.tenant AND number = d.license OFFSET 0) l,
		LATERAL (SELECT d.match_id UNION SELECT w.device WHERE w.device <> '') AS wanted (device)
		WHERE d.tenant = w.tenant AND d.token = w.name`),
	byPayment:         licensesWhere(`number = (` + paymentChain + ` SELECT max(license) FROM chain)`),
	byCustomer:        licensesWhere(`customer = (SELECT number FROM customers WHERE tenant = w.tenant AND id = w.name)`),
	byTrial:           licensesWhere(`number = ANY (ARRAY(SELECT license FROM devices WHERE tenant = w.tenant AND match_id = w.name AND trial_of <> 0))`),
	paymentByRef:      rowsSQL("payment", paymentChain+` SELECT state FROM chain`),
	customerByEmail:   rowsSQL("customer", `SELECT state FROM customers WHERE tenant = w.tenant AND match_email = w.name`),
	customerByID:      rowsSQL("customer", `SELECT state FROM customers WHERE tenant = w.tenant AND id = w.name`),
	blacklistByDevice: rowsSQL("blacklist", `SELECT state FROM blacklist WHERE tenant = w.tenant AND match_id = w.name`),
	talliesByMonth: rowsSQL("tally", `
		SELECT json_build_object('month', month, 'product', product, 'calls', calls)
		FROM tallies WHERE tenant = w.tenant AND month = w.name`),
	keysSharedByProduct: rowsSQL("license", `
		SELECT unnest(pair) FROM (
			SELECT DISTINCT ON (other.product) ARRAY[own.state, other.state] AS pair
			FROM licenses own,
			LATERAL (SELECT product, state FROM licenses WHERE tenant = own.tenant AND match_key = own.match_key OFFSET 0) other
			WHERE own.tenant = w.tenant AND own.product = w.name::bigint AND other.product <> own.product
		) pairs`),
}

func loadAs[V any](load func(*domain.State, V)) func(*domain.State, []byte) error {
	return func(s *domain.State, data []byte) error {
		var row V
		if err := unmarshal(data, &row); err != nil {
			return fmt.Errorf("read a stored %T: %w", row, err)
		}
		load(s, row)
		return nil
	}
}

var loaders = map[string]func(*domain.State, []byte) error{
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
		l.tenants[h.Tenant] = &Tenant{Head: h, State: domain.NewState()}
	})
	b.Queue(`
		SELECT t.tenant, t.revision, (SELECT state FROM counters c WHERE c.tenant = t.tenant), clock_timestamp()
		FROM tenants t WHERE t.tenant = ANY ($1)`, eventstore.Int32s(wants.tenants)).Query(l.readTenants)
	for kind := range wants.lookups {
		if w := &wants.lookups[kind]; len(w.tenants) > 0 {
			args := []any{w.tenants, w.names, w.devices, w.extras}
			if lookupKind(kind) <= byNumber {
				args = append(args, clock)
			}
			b.Queue(lookupSQL[kind], args...).Query(l.readRows)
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
	var id int32
	_, err := pgx.ForEachRow(rows, []any{&id, nil, nil}, func() error {
		if t, raw := l.tenants[TenantID(id)], rows.RawValues(); t != nil {
			return loaders[string(raw[1])](t.State, raw[2])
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
