package commands

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/commands/internal/webhook"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/rsakey"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/projections"
)

func refusedByPostgreSQL(cmd *commandContext) (int, error) {
	cmd.after = append(cmd.after, func(b *pgx.Batch) { b.Queue(`SELECT 1 / 0`) })
	return 0, nil
}

// inOneBatch runs several tenants' commands in one transaction, by keeping both shared lanes busy until all have queued.
func (f *fixture) inOneBatch(commands ...func()) {
	defer f.holdLane(f.lanesHolder(1))()
	release := f.holdLane(f.lanesHolder(2))
	var all sync.WaitGroup
	for i, command := range commands {
		all.Go(command)
		f.awaitWaiting(i + 1)
	}
	release()
	all.Wait()
}

func (f *fixture) lanesHolder(n int) Call {
	tenant, err := f.read.Log().Reserve(f.t.Context(), fmt.Sprint("holder-", n))
	require.NoError(f.t, err)
	return Call{Tenant: tenant}
}

func (f *fixture) transactions(call Call, kind domain.EventType) int {
	return f.count(`SELECT count(DISTINCT xmin::text) FROM events WHERE tenant = $1 AND type = $2`, int32(call.Tenant), string(kind))
}

func TestADamagedRowFailsOnlyWhatReadsIt(t *testing.T) {
	for name, c := range map[string]struct {
		damage string
		// spared is whether the damaged tenant's other license goes on working.
		spared bool
	}{
		"license":  {`UPDATE licenses SET state = '{"number":"one"}' WHERE tenant = 1 AND number = 1`, true},
		"device":   {`UPDATE devices SET state = '{"seat":7}' WHERE tenant = 1 AND license = 1`, true},
		"counters": {`UPDATE counters SET state = '[]' WHERE tenant = 1`, false},
		"catalog":  {`UPDATE tenants SET state = '[]', revision = DEFAULT WHERE tenant = 1`, false},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			damaged, sound := f.tenant("damaged"), f.tenant("sound")
			for _, call := range []Call{damaged, sound} {
				for _, key := range []string{"first", "second"} {
					f.issue(call, key, domain.DefaultTerms())
					require.Empty(t, f.activate(call, key, "pc"))
				}
			}
			testdb.Exec(t, f.url, c.damage)
			for _, ask := range []func(Call, string) error{
				func(call Call, key string) error {
					return second(f.Check(t.Context(), call.Tenant, target(key, "pc"), (*domain.License).Check))
				},
				func(call Call, key string) error { return second(f.Heartbeat(t.Context(), call, target(key, "pc"))) },
			} {
				var clients sync.WaitGroup
				for range 8 {
					for _, client := range []func(){
						func() { assert.ErrorContains(t, ask(damaged, "first"), "cannot be read") },
						func() { assert.Equal(t, c.spared, ask(damaged, "second") == nil) },
						func() { assert.NoError(t, ask(sound, "first")) },
					} {
						clients.Go(func() {
							for range 10 {
								client()
							}
						})
					}
				}
				clients.Wait()
			}
			_, err := f.read.Rebuild(t.Context(), damaged.Tenant, false)
			require.NoError(t, err)
			require.Empty(t, f.activate(damaged, "first", "pc"))
		})
	}
}

func TestADamagedCatalogLocksOutNobodyWhoSharesItsClientID(t *testing.T) {
	f := newFixture(t)
	key, err := rsakey.Generate()
	require.NoError(t, err)
	for _, slug := range []string{"damaged", "sound"} {
		_, err := f.CreateCredential(t.Context(), f.tenant(slug), "", domain.Grant{Kind: domain.IPEK, Product: 1},
			Secrets{Secret: slug, RSA: RSAKeys{ServerPrivateKey: key.PEM(), ClientPublicKey: key.PEM()}})
		require.NoError(t, err)
	}
	testdb.Exec(t, f.url, `UPDATE tenants SET state = '[]', revision = DEFAULT WHERE slug = 'damaged'`)
	authenticate := func(secret string) (bool, error) {
		_, ok, err := f.read.Authenticate(t.Context(), domain.IPEK, "IPEK", func(k *domain.Credential) bool { return k.Keys.Secret == secret })
		return ok, err
	}
	ok, err := authenticate("sound")
	require.NoError(t, err)
	require.True(t, ok)
	_, err = authenticate("damaged")
	require.ErrorContains(t, err, "cannot be read", "a wrong secret is not what went wrong")
}

func TestARefusedTransactionLeavesOtherTenantsBatchesWhole(t *testing.T) {
	f := newFixture(t)
	faulty, sound := f.tenant("faulty"), f.tenant("sound")
	f.issue(sound, "key", domain.Terms{MaxSeats: 9})
	commands := []func(){func() {
		assert.ErrorContains(t, second(run(t.Context(), f.Ledger, faulty, projections.Want{}, refusedByPostgreSQL)), "division by zero")
	}}
	for i := range 5 {
		commands = append(commands, func() { assert.Empty(t, f.activate(sound, "key", fmt.Sprint("pc-", i))) })
	}
	f.inOneBatch(commands...)
	require.Equal(t, 1, f.transactions(sound, "seat.activated"))
}

func TestWhatAnotherTenantMayHaveIsTriedApart(t *testing.T) {
	f := newFixture(t)
	copier, owner := f.tenant("copier"), f.tenant("owner")
	theirs, err := f.read.Catalog(t.Context(), owner.Tenant)
	require.NoError(t, err)
	grant, secrets := domain.Grant{Kind: domain.Kodester}, Secrets{APIKey: "the-same-key"}
	require.NoError(t, second(f.CreateCredential(t.Context(), owner, "", grant, secrets)))
	// With both shared lanes held, only a command with a lane of its own is answered.
	defer f.holdLane(f.lanesHolder(1))()
	defer f.holdLane(f.lanesHolder(2))()
	product := domain.Product{Slug: "copy", AppID: theirs.Products[0].AppID, ProductSettings: domain.DefaultProductSettings()}
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
	defer cancel()
	require.ErrorIs(t, second(f.CreateProduct(ctx, copier, product)), domain.ErrAppIDTaken)
	require.ErrorIs(t, second(f.CreateCredential(t.Context(), copier, "", grant, secrets)), domain.ErrKeysTaken)
}

func (f *fixture) issueFull(call Call, key string, seats int) {
	sale := Issuance{Order: domain.Order{Product: 1, Key: key, Terms: domain.Terms{MaxSeats: seats, Floating: true}}}
	for i := range seats {
		sale.Seats = append(sale.Seats, SeatOrder{Device: target("", fmt.Sprint("pc-", i)).Device})
	}
	require.NoError(f.t, second(f.Issue(f.t.Context(), call, sale)))
}

func TestManySeatsLeaveTheSharedLanes(t *testing.T) {
	const seats = 300
	for name, c := range map[string]struct {
		wait time.Duration
		do   func(*fixture, Call) error
		want domain.EventType
	}{
		"ending the license": {0, func(f *fixture, call Call) error {
			return second(f.Refund(f.t.Context(), call, domain.LicenseRef{Key: "big"}, domain.Remark{}))
		}, "seat.deactivated"},
		"finding every lease over": {time.Hour, func(f *fixture, call Call) error {
			return second(f.Heartbeat(f.t.Context(), call, target("big", "pc-1")))
		}, "seat.lapsed"},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			big, small := f.tenant("big"), f.tenant("small")
			f.issueFull(big, "big", seats)
			f.issue(small, "key", domain.DefaultTerms())
			f.clock.Advance(c.wait)
			f.inOneBatch(func() { assert.NoError(t, c.do(f, big)) }, func() { assert.Empty(t, f.activate(small, "key", "pc")) })
			require.Len(t, f.events(big, c.want), seats)
			require.Equal(t, 2, f.count(`SELECT count(DISTINCT xmin::text) FROM events WHERE type = $1 OR tenant = $2 AND type = 'seat.activated'`, string(c.want), int32(small.Tenant)))
			f.requireNoDrift(big)
		})
	}
}

func TestACheckSeesAllOfManySeats(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("big")
	f.issueFull(call, "big", 300)
	ask := target("big", "pc-299")
	ask.With = projections.WithSeats
	v, err := f.Check(t.Context(), call.Tenant, ask, (*domain.License).Check)
	require.NoError(t, err)
	require.Len(t, v.Seats, 300)
	f.clock.Advance(time.Hour)
	v, err = f.Check(t.Context(), call.Tenant, target("big", "newcomer"), (*domain.License).Admits)
	require.NoError(t, err)
	require.Empty(t, v.Refusal)
	require.Zero(t, v.License.SeatsUsed)
}

func TestATenantThatCannotBeSweptHoldsUpNoOther(t *testing.T) {
	f := newFixture(t)
	damaged, sound := f.tenant("damaged"), f.tenant("sound")
	sale := Issuance{Order: domain.Order{Product: 1, Terms: domain.Terms{MaxSeats: 1, ExpiresAt: f.clock.Now().Add(time.Minute)}}}
	require.NoError(t, second(f.IssueMany(t.Context(), damaged, sale, sweepLimit)))
	f.clock.Advance(time.Second)
	f.issue(sound, "key", sale.Terms)
	testdb.Exec(t, f.url, `UPDATE licenses SET state = '{"number":"one"}' WHERE tenant = $1`, int32(damaged.Tenant))
	f.clock.Advance(time.Hour)
	require.Error(t, f.Sweep(t.Context()))
	require.Len(t, f.events(sound, "license.expired"), 1)
}

func TestADeadEndpointsBacklogIsBounded(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("vendor")
	backlog := func(pending int, age string) string {
		w, err := f.CreateWebhook(t.Context(), call, domain.Webhook{URL: "http://127.0.0.1/never-sent"})
		require.NoError(t, err)
		testdb.Exec(t, f.url, `
			INSERT INTO deliveries (tenant, webhook, position, type, next_at, queued_at)
			SELECT 1, $1::text::uuid, n, 'seat.heartbeat', now(), now() - $3::text::interval FROM generate_series(1, $2::integer) n`, w.Webhook.ID, pending, age)
		return w.Webhook.ID
	}
	dead, slow, burst, quiet := backlog(100_001, "25 hours"), backlog(100_002, "25 hours"), backlog(100_001, "23 hours"), backlog(5, "31 days")
	testdb.Exec(t, f.url, `
		UPDATE deliveries SET next_at = NULL, delivered = true, attempts = jsonb_build_array(jsonb_build_object('at', now()))
		WHERE webhook = $1::text::uuid AND position = 1`, slow)

	require.NoError(t, webhook.NewCouriers(f.db, f.read, f.logger, nil, f.disableWebhook).Prune(t.Context()))
	catalog, err := f.read.Catalog(t.Context(), call.Tenant)
	require.NoError(t, err)
	for id, disabled := range map[string]bool{dead: true, slow: false, burst: false, quiet: false} {
		require.Equal(t, disabled, catalog.Webhook(id).Disabled)
	}
	require.Zero(t, f.count(`SELECT count(*) FROM deliveries WHERE webhook = $1::text::uuid`, quiet))
}
