package commands

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

// The properties are seeded and few, so that they are quick and repeatable.
// To explore, pass other values: go test ./commands -rapid.seed=0 -rapid.checks=1000
func init() {
	_ = flag.Set("rapid.seed", "20270301")
	_ = flag.Set("rapid.checks", "25")
	_ = flag.Set("rapid.nofailfile", "true")
}

func second[T any](_ T, err error) error { return err }

// newPlayground creates a tenant on which every kind of command can succeed.
func (f *fixture) newPlayground() Call {
	call := f.tenant(fmt.Sprint("tenant-", f.count(`SELECT count(*) FROM logs`)))
	require.NoError(f.t, second(f.ChangeProduct(f.t.Context(), call, "app", func(p *domain.ProductSettings) {
		p.APIs, p.TrialDays = domain.ProductAPIs(), 1
	})))
	f.issue(call, "k1", domain.Terms{MaxSeats: 2, Floating: true, Meters: map[string]domain.Meter{"jobs": {Limit: 3, Period: domain.Daily}}})
	return call
}

func (f *fixture) letTimePass(t *rapid.T) {
	f.clock.Advance(rapid.SampledFrom([]time.Duration{time.Second, 20 * time.Second, 0, time.Minute, 7 * time.Minute}).Draw(t, "wait"))
}

// requireRefusal fails on any error that no rule made.
func requireRefusal(t *rapid.T, err error) {
	if _, refused := errors.AsType[*domain.Error](err); !refused {
		require.NoError(t, err)
	}
}

// playHistory runs random commands on a new tenant, a few at once on two servers, with time passing between.
func (f *fixture) playHistory(t *rapid.T, servers []*Ledger) Call {
	call := f.newPlayground()
	for range rapid.IntRange(10, 30).Draw(t, "rounds") {
		f.letTimePass(t)
		errs := make([]error, rapid.IntRange(1, 5).Draw(t, "at once"))
		var round sync.WaitGroup
		for i := range errs {
			server := servers[rapid.IntRange(0, len(servers)-1).Draw(t, "server")]
			do := drawCommand(t, f.clock.Now()).on(f, server, call)
			round.Go(func() { errs[i] = second(do()) })
		}
		round.Wait()
		for _, err := range errs {
			requireRefusal(t, err)
		}
	}
	return call
}

// generated matches what is random in an answer or an event: ids, keys, secrets and tokens.
var generated = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|(\w{6}-){4}\w{6}|CHV(-\w{5}){4}|[0-9a-f]{24,}|whsec_[^"]+|ey[\w-]+\.[\w.-]+|tenant-\d+`)

func withoutRandom(t *rapid.T, values ...any) string {
	text, err := json.Marshal(values)
	require.NoError(t, err)
	return generated.ReplaceAllString(string(text), "*")
}

func (f *fixture) eventsWithoutRandom(t *rapid.T, call Call) (events []string) {
	for _, e := range f.events(call) {
		events = append(events, withoutRandom(t, e.Position, e.At, e.Type, e.Stream, e.Actor, e.Via, e.Data, string(e.Personal)))
	}
	return events
}

func TestABatchEndsAsItsCommandsWouldOneByOne(t *testing.T) {
	f := newFixture(t)
	succeeded := map[string]bool{}
	rapid.Check(t, func(t *rapid.T) {
		batched, single := f.newPlayground(), f.newPlayground()
		for range rapid.IntRange(6, 12).Draw(t, "rounds") {
			f.letTimePass(t)
			size := rapid.IntRange(6, 16).Draw(t, "at once")
			got, want, inBatch, alone := make([]string, size), make([]string, size), make([]func(), size), make([]func(), size)
			for i := range size {
				command := drawCommand(t, f.clock.Now())
				doBatched, doSingle := command.on(f, f.Ledger, batched), command.on(f, f.Ledger, single)
				inBatch[i] = func() {
					answer, err := doBatched()
					got[i] = withoutRandom(t, command.kind, answer, fmt.Sprint(err))
				}
				alone[i] = func() {
					before := f.count(`SELECT position FROM logs WHERE tenant = $1`, int32(single.Tenant))
					answer, err := doSingle()
					requireRefusal(t, err)
					want[i] = withoutRandom(t, command.kind, answer, fmt.Sprint(err))
					entries, _, unread := f.read.Trail(f.t.Context(), single.Tenant, projections.TrailFilter{After: projections.Position(before), Limit: 1000})
					require.NoError(t, unread)
					if slices.ContainsFunc(entries, func(e projections.Entry) bool { return e.Type == string(commandKinds[command.kind].emits) }) {
						succeeded[command.kind] = true
					}
				}
			}
			f.together(batched, inBatch...)
			for _, do := range alone {
				do()
			}
			require.Equal(t, want, got)
		}
		require.Equal(t, f.eventsWithoutRandom(t, single), f.eventsWithoutRandom(t, batched))
	})
	require.ElementsMatch(t, slices.Collect(maps.Keys(commandKinds)), slices.Collect(maps.Keys(succeeded)), "each kind of command must also be seen to succeed")
}

func TestATrialIssuedInTheSameBatchIsStillASecondTrial(t *testing.T) {
	f := newFixture(t)
	call, trial := f.tenant("vendor"), domain.Terms{MaxSeats: 1, Trial: true}
	f.issue(call, "first", trial)
	f.issue(call, "becomes a trial", domain.DefaultTerms())
	require.Empty(t, f.activate(call, "first", "pc"))
	f.together(call,
		func() { f.issue(call, "second", trial) },
		func() { assert.Equal(t, domain.TrialUsed, f.activate(call, "second", "pc")) })
	f.together(call,
		func() {
			edit := LicenseEdit{Edit: func(t *domain.Terms, _ *domain.Notes) { t.Trial = true }}
			assert.NoError(t, second(f.ChangeLicense(t.Context(), call, domain.LicenseRef{Key: "becomes a trial"}, edit)))
		},
		func() { assert.Equal(t, domain.TrialUsed, f.activate(call, "becomes a trial", "pc")) })
}

func TestACommandThatWantsTooLittleFails(t *testing.T) {
	f := newFixture(t)
	call := f.tenant("vendor")
	f.issue(call, "key", domain.DefaultTerms())
	_, err := run(t.Context(), f.Ledger, call, projections.Want{}, func(cmd *commandContext) (*domain.License, error) {
		return cmd.license(domain.LicenseRef{Key: "key"})
	})
	require.ErrorContains(t, err, "a rule needs the licenses with a key, which was not loaded")
}

func TestProjectionsEqualAFoldOfTheLog(t *testing.T) {
	f := newFixture(t)
	servers := []*Ledger{f.Ledger, f.twin()}
	rapid.Check(t, func(t *rapid.T) {
		call := f.playHistory(t, servers)
		_, err := f.read.Report(f.t.Context(), call.Tenant, projections.ReportQuery{}) // moves the usage follower
		require.NoError(t, err)
		audit, err := f.read.Verify(f.t.Context(), call.Tenant, "")
		require.NoError(t, err)
		require.Empty(t, audit.Damage)
		rebuilt, err := f.read.Rebuild(f.t.Context(), call.Tenant, true)
		require.NoError(t, err)
		require.Empty(t, rebuilt.Drift)

		// A count that shares no code with the fold: no seat was ever given past the limit of the day.
		limit, held := map[string]int{}, map[string]int{}
		for _, e := range f.events(call) {
			switch data := e.Payload.(type) {
			case *domain.LicenseIssued:
				limit[e.Stream] = data.MaxSeats
			case *domain.LicenseChanged:
				limit[e.Stream] = data.New.MaxSeats
			case *domain.SeatActivated:
				held[e.Stream]++
				require.LessOrEqual(t, held[e.Stream], limit[e.Stream])
			case *domain.SeatDeactivated, *domain.SeatLapsed:
				held[e.Stream]--
			}
		}
		for stream, n := range held {
			require.Equal(t, n, f.count(`SELECT seats_used FROM licenses WHERE tenant = $1 AND 'license/' || number = $2`, call.Tenant, stream))
		}
	})
}
