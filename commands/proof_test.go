package commands

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/mod/sumdb/tlog"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/eventstore"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/projections"
)

// signedLog is a tenant with 44 events, of which 4 issues a license and the rest are activations, and its checkpoint.
func (f *fixture) signedLog() (Call, projections.Checkpoint) {
	call := f.tenant("vendor")
	f.issue(call, "key", domain.Terms{MaxSeats: 20})
	for i := range 40 {
		f.activate(call, "key", fmt.Sprint("device-", i))
	}
	return call, f.checkpoint(call)
}

func (f *fixture) checkpoint(call Call) projections.Checkpoint {
	c, err := f.read.Checkpoint(f.t.Context(), call.Tenant)
	require.NoError(f.t, err)
	return c
}

// tamper runs SQL as a superuser who has switched the triggers off.
func (f *fixture) tamper(sql string) {
	testdb.Exec(f.t, f.url, `SET session_replication_role = replica; `+sql)
}

func (f *fixture) export(call Call, size projections.Position) (lines []string) {
	require.NoError(f.t, eventstore.ScanBytes(f.t.Context(), f.db.Bulk, eventstore.Range{Tenant: call.Tenant, To: size}, func(_ projections.Position, body []byte) error {
		lines = append(lines, string(body))
		return nil
	}))
	return lines
}

func TestVerifyCatchesEachKindOfTampering(t *testing.T) {
	const edit = `UPDATE events SET body = replace(body::text, 'no_seats_free', 'expired')::json WHERE position = 30;`
	const forget = `DELETE FROM checkpoints; DELETE FROM tree_tiles; DELETE FROM follower_offsets;`
	for name, c := range map[string]struct {
		sql      string
		kept     bool
		position projections.Position
		problem  string
	}{
		"edited":                {edit, false, 30, "does not have the hash"},
		"edited with its hash":  {edit + `UPDATE tree_tiles SET hashes = overlay(hashes PLACING (SELECT sha256('\x00' || convert_to(body::text, 'UTF8')) FROM events WHERE position = 30) FROM 29 * 32 + 1) WHERE level = 0 AND number = 0`, false, 0, "not the ones that were signed"},
		"dropped":               {`DELETE FROM events WHERE position = 10`, false, 10, "is missing"},
		"reordered":             {`UPDATE events e SET body = o.body FROM events o WHERE e.position IN (7, 8) AND o.position = 15 - e.position`, false, 7, "event 8 stands where event 7 should"},
		"cut short":             {`DELETE FROM events WHERE position > 40; UPDATE logs SET position = 40`, false, 41, "a checkpoint vouches for 44"},
		"cut short, unsigned":   {`DELETE FROM events WHERE position > 40; UPDATE logs SET position = 40;` + forget, true, 41, "a checkpoint vouches for 44"},
		"edited, signed anew":   {edit + forget, true, 0, "not the ones that were signed"},
		"hidden from a search":  {`UPDATE events SET type = NULL, actor = NULL WHERE position = 9`, false, 9, "columns"},
		"moved in time":         {`UPDATE events SET at = at - interval '1 day' WHERE position = 9`, false, 9, "columns"},
		"personal part altered": {`UPDATE event_parts SET personal = replace(personal, 'device-1', 'device-X') WHERE position = 6`, false, 6, "personal part of event 6 was altered"},
		"personal part removed": {`UPDATE event_parts SET personal = NULL WHERE position = 6`, false, 6, "no erasure accounts"},
		"secret part swapped":   {`UPDATE event_parts SET secret = (SELECT secret FROM event_parts WHERE position = 2) WHERE position = 4`, false, 4, "secret part"},
		"checkpoint forged":     {`UPDATE checkpoints SET note = replace(note, E'\n44\n', E'\n43\n')`, false, 0, "not signed by this log's key"},
		"checkpoint removed":    {`DELETE FROM checkpoints`, false, 0, "the latest checkpoint has 0"},
		"tree altered":          {`UPDATE tree_tiles SET hashes = sha256('x') WHERE level = 1`, false, 0, "tile 1/0"},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			call, checkpoint := f.signedLog()
			audit, err := f.read.Verify(t.Context(), call.Tenant, checkpoint.Note)
			require.NoError(t, err)
			require.Equal(t, projections.Audit{Events: 44, Signed: 44, Damage: []eventstore.Finding{}}, audit)

			f.tamper(c.sql)
			kept := ""
			if c.kept {
				kept = checkpoint.Note
				f.checkpoint(call)
			}
			audit, err = f.read.Verify(t.Context(), call.Tenant, kept)
			require.NoError(t, err)
			require.NotEmpty(t, audit.Damage)
			require.Contains(t, audit.Damage[0].Problem, c.problem)
			require.Equal(t, c.position, audit.Damage[0].Position)
		})
	}
}

func TestOnlyATreeThatExtendsTheLastIsSigned(t *testing.T) {
	f := newFixture(t)
	call, before := f.signedLog()
	f.tamper(`UPDATE tree_tiles SET hashes = sha256('x') WHERE level = 1`)
	f.activate(call, "key", "one more")
	require.Equal(t, before.Note, f.checkpoint(call).Note)
}

// merkleRoot is RFC 6962's definition, as it is written there.
func merkleRoot(leaves []string) tlog.Hash {
	if len(leaves) == 1 {
		return tlog.RecordHash([]byte(leaves[0]))
	}
	split := 1
	for split*2 < len(leaves) {
		split *= 2
	}
	return tlog.NodeHash(merkleRoot(leaves[:split]), merkleRoot(leaves[split:]))
}

func TestProofsHoldAsTheTreeGrows(t *testing.T) {
	f := newFixture(t)
	call, ctx := f.tenant("vendor"), t.Context()
	checkpoints := []projections.Checkpoint{f.checkpoint(call)}
	for _, count := range []int{1, 28, 1, 991, 70} { // to 32 and 1,024 exactly, and past them
		_, err := f.IssueMany(ctx, call, Issuance{Order: domain.Order{Product: 1}}, count)
		require.NoError(t, err)
		checkpoints = append(checkpoints, f.checkpoint(call))
	}
	last := checkpoints[len(checkpoints)-1]
	leaves := f.export(call, last.Size)
	for _, c := range checkpoints {
		require.Equal(t, merkleRoot(leaves[:c.Size]), c.Root)
		consistency, err := f.read.ProveConsistency(ctx, call.Tenant, c.Size, 0)
		require.NoError(t, err)
		require.NoError(t, tlog.CheckTree(consistency.Path, int64(last.Size), last.Root, int64(c.Size), c.Root))
		for _, position := range []projections.Position{1, c.Size / 2, c.Size} {
			p, err := f.read.ProveInclusion(ctx, call.Tenant, position, c.Size)
			require.NoError(t, err)
			require.NoError(t, tlog.CheckRecord(p.Path, int64(c.Size), c.Root, int64(position-1), tlog.RecordHash([]byte(p.Leaf))))
		}
	}
}

func TestTheFollowerSignsUnasked(t *testing.T) {
	f := newFixture(t)
	f.background()
	call := f.tenant("vendor")
	require.Eventually(t, func() bool {
		c, err := f.read.Log().Checkpoint(t.Context(), call.Tenant)
		return err == nil && c.Size == 3
	}, time.Minute, 20*time.Millisecond)
}

func TestAnExportIsVerifiedWithNoDatabase(t *testing.T) {
	f := newFixture(t)
	call, checkpoint := f.signedLog()
	f.activate(call, "key", "after the checkpoint")
	lines := f.export(call, 45)
	key, err := f.read.Log().VerifierKey(t.Context(), call.Tenant)
	require.NoError(t, err)
	verify := func(lines []string) projections.Audit {
		audit, err := projections.VerifyExport(strings.NewReader(strings.Join(lines, "\r\n")), strings.ReplaceAll(checkpoint.Note, "\n", "\r\n"), key)
		require.NoError(t, err)
		return audit
	}
	require.Equal(t, projections.Audit{Events: 45, Signed: 44, Damage: []eventstore.Finding{}}, verify(lines))
	edited := slices.Clone(lines)
	edited[29] = strings.Replace(edited[29], "no_seats_free", "expired", 1)
	for position, damaged := range map[projections.Position][]string{
		0: edited, 10: slices.Delete(slices.Clone(lines), 9, 10), 41: lines[:40], 2: slices.Concat(lines[:1], lines[2:3], lines[1:2], lines[3:]),
	} {
		damage := verify(damaged).Damage
		require.Len(t, damage, 1)
		require.Equal(t, position, damage[0].Position)
	}

	otherKey, err := f.read.Log().VerifierKey(t.Context(), f.tenant("other").Tenant)
	require.NoError(t, err)
	_, err = projections.VerifyExport(strings.NewReader(""), checkpoint.Note, otherKey)
	require.ErrorIs(t, err, eventstore.ErrBadCheckpoint)
}

func TestADumpAfterAnErasureHasNoTraceOfThePerson(t *testing.T) {
	f := newFixture(t)
	call, ctx := f.tenant("vendor"), t.Context()
	once := func(key string) Call { c := call; c.Idempotency = &Idempotency{Key: key}; return c }
	var customer string
	for _, who := range []string{"forgetme", "keepme"} {
		for _, key := range []string{who[:1] + "1", who[:1] + "2"} {
			v, err := f.Issue(ctx, once(key), Issuance{Order: domain.Order{
				Product: 1, Key: key, Terms: domain.DefaultTerms(), Notes: domain.Notes{Note: who},
				Contact: domain.Contact{Name: who + key, Email: who + "@example.com", Company: who},
			}})
			require.NoError(t, err)
			customer = cmp.Or(customer, v.Customer.ID)
			for _, device := range []string{"granted", "denied"} {
				_, err = f.Activate(ctx, call, target(key, who+device), domain.Claim{Details: domain.Details{UserName: who}, Address: who})
				require.NoError(t, err)
			}
			_, err = f.ChangeLicense(ctx, call, domain.LicenseRef{Key: key}, LicenseEdit{
				Edit: func(_ *domain.Terms, n *domain.Notes) { n.UserData1 = who }, Contact: ContactEdit{Company: new(who + " ltd")}, Why: domain.Remark{Reason: who},
			})
			require.NoError(t, err)
		}
	}
	_, err := f.Blacklist(ctx, call, target("", "barred").Device, domain.Remark{})
	require.NoError(t, err)
	before, err := f.read.Report(ctx, call.Tenant, projections.ReportQuery{})
	require.NoError(t, err)
	checkpoint := f.checkpoint(call)

	erased, err := f.Erase(ctx, call, customer, domain.Remark{Reason: "asked to be"})
	require.NoError(t, err)
	require.Zero(t, erased.Contact)
	dump, err := exec.CommandContext(ctx, testdb.Tool(t, "pg_dump"), testdb.ForTools(f.url)).Output()
	require.NoError(t, err)
	require.NotContains(t, string(bytes.ToLower(dump)), "forgetme")
	require.Contains(t, string(dump), "keepme@example.com")
	require.Contains(t, string(dump), "barred")
	require.Equal(t, 2, f.count(`SELECT count(answer) FROM idempotency_records`), "only the other customer's answers are kept")
	_, err = f.Issue(ctx, once("f1"), Issuance{Order: domain.Order{Product: 1}})
	require.ErrorContains(t, err, "erased customer")

	audit, err := f.read.Verify(ctx, call.Tenant, checkpoint.Note)
	require.NoError(t, err)
	require.Empty(t, audit.Damage)
	after, err := f.read.Report(ctx, call.Tenant, projections.ReportQuery{})
	require.NoError(t, err)
	require.Equal(t, before.Total, after.Total)
	f.requireNoDrift(call)
	require.Empty(t, f.activate(call, "f1", "a new device"), "the seat was released, and the license works on")
}

func TestRebuildRestoresEmptiedTables(t *testing.T) {
	f := newFixture(t)
	call, checkpoint := f.signedLog()
	before, err := f.read.Report(t.Context(), call.Tenant, projections.ReportQuery{})
	require.NoError(t, err)
	testdb.Exec(t, f.url, `TRUNCATE tenants, counters, products, credentials, customers, licenses, devices, usage_counts, stays, denials, activity`)
	for _, checkOnly := range []bool{true, false} {
		rebuilt, err := f.read.Rebuild(t.Context(), call.Tenant, checkOnly)
		require.NoError(t, err)
		require.Len(t, rebuilt.Drift, 10)
	}
	f.requireNoDrift(call)
	after, err := f.read.Report(t.Context(), call.Tenant, projections.ReportQuery{})
	require.NoError(t, err)
	require.Equal(t, before, after)
	require.Equal(t, checkpoint, f.checkpoint(call), "a rebuild signs nothing")
	require.Equal(t, domain.NoSeatsFree, f.activate(call, "key", "one more"))
}

func TestRebuildBesideLiveTraffic(t *testing.T) {
	f := newFixture(t)
	call, _ := f.signedLog()
	f.issue(call, "busy", domain.Terms{MaxSeats: 100})
	f.background()
	ctx, stop := context.WithCancel(t.Context())
	var clients sync.WaitGroup
	for i := range 4 {
		clients.Go(func() {
			for seat := target("busy", fmt.Sprint(i)); ctx.Err() == nil; {
				for _, v := range []func() (domain.Verdict, error){
					func() (domain.Verdict, error) { return f.Activate(t.Context(), call, seat, domain.Claim{}) },
					func() (domain.Verdict, error) { return f.Heartbeat(t.Context(), call, seat) },
					func() (domain.Verdict, error) {
						return f.Check(t.Context(), call.Tenant, seat, (*domain.License).Check)
					},
					func() (domain.Verdict, error) { return f.Deactivate(t.Context(), call, seat) },
				} {
					verdict, err := v()
					assert.NoError(t, err)
					assert.Empty(t, verdict.Refusal)
				}
			}
		})
	}
	other := f.twin().read
	for range 3 {
		// The second statement drifts a row that the clients keep changing.
		testdb.Exec(t, f.url, `
			SELECT FROM logs FOR UPDATE; DELETE FROM devices WHERE license = 1 AND number > 30;
			UPDATE licenses SET state = jsonb_set(state::jsonb, '{max_seats}', '99')::json WHERE number = 2;
			INSERT INTO blacklist VALUES (1, 'stray', NULL, true, '{}')`)
		rebuilt, err := other.Rebuild(t.Context(), call.Tenant, false)
		require.NoError(t, err)
		require.Len(t, rebuilt.Drift, 3)
		f.requireNoDrift(call)
	}
	stop()
	clients.Wait()
}
