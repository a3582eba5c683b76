package domain

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// scenario is one row of a table: given these events, when this rule is asked, then exactly this.
type scenario struct {
	given []Event
	when  question
	then  answer
}

// question asks a rule about a state.
type question func(*State) answer

// answer is all that a rule returned. The zero value is "nothing to do".
type answer struct {
	events  []Event
	refusal Reason
	err     error
}

// answerOf drops events that come with an error, as the write path does.
func answerOf(events []Event, err error) answer {
	if err != nil {
		return answer{err: err}
	}
	return answer{events: events}
}

func clientAnswerOf(events []Event, refusal Reason) answer {
	return answer{events: events, refusal: refusal}
}

func emits(events ...Event) answer { return answer{events: events} }

func refuses(reason Reason, recorded ...Event) answer {
	return answer{events: recorded, refusal: reason}
}

func failsWith(kind ErrorKind, field, problem string) answer {
	return answer{err: &Error{Kind: kind, Field: field, Problem: problem}}
}

// runScenarios also checks that asking again gives the same answer, and that the events can be applied.
func runScenarios(t *testing.T, scenarios map[string]scenario) {
	for name, c := range scenarios {
		t.Run(name, func(t *testing.T) {
			s := stateAfter(t, c.given...)
			got := c.when(s)
			require.Equal(t, c.then.err, got.err)
			require.Equal(t, c.then.refusal, got.refusal)
			require.Equal(t, c.then.events, got.events)
			require.Equal(t, got, c.when(s), "a rule must not change the state that it decides on")
			applyAll(t, s, start, got.events...)
		})
	}
}

// stateAfter is a tenant with products 1 and 2 to which the events happened, all at start.
func stateAfter(t *testing.T, events ...Event) *State {
	t.Helper()
	s := NewState()
	applyAll(t, s, start,
		onTenant(&TenantCreated{Slug: "vendor", Settings: DefaultTenantSettings()}),
		onTenant(&ProductCreated{Product: 1, Slug: "app", Settings: ProductSettings{LeaseSeconds: 60, OfflineDays: 7}}),
		onTenant(&ProductCreated{Product: 2, Slug: "online-only", Settings: ProductSettings{LeaseSeconds: 60}}),
	)
	applyAll(t, s, start, events...)
	return s
}

func applyAll(t *testing.T, s *State, at time.Time, events ...Event) {
	t.Helper()
	for _, e := range events {
		require.NoError(t, s.Apply(e, at))
	}
}

// followedBy copies, so that cases can share the events that they start with.
func followedBy(first []Event, rest ...Event) []Event { return slices.Concat(first, rest) }

// mustParse is for the literals of a table, where there is no test yet to fail.
func mustParse[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func onStream(stream string, p Payload) Event {
	return Event{Stream: mustParse(ParseStream(stream)), Data: p}
}

func onTenant(p Payload) Event { return onStream("tenant", p) }

func onLicense(n LicenseNumber, p Payload) Event { return Event{Stream: n.Stream(), Data: p} }

// givenIssued fills in the id and keys, and product 1 unless another is named.
func givenIssued(n LicenseNumber, e LicenseIssued) Event {
	e.ID, e.Product = fmt.Sprint("id-", n), max(e.Product, 1)
	e.Secret.Key, e.Secret.PurchaseCode = fmt.Sprint("KEY-", n), fmt.Sprint("code-", n)
	return onLicense(n, &e)
}

func givenLicense(n LicenseNumber, terms Terms) Event {
	return givenIssued(n, LicenseIssued{Terms: terms})
}

func givenSeat(n LicenseNumber, device DeviceNumber, seat SeatNumber, id string) Event {
	return onLicense(n, &SeatActivated{Device: device, Seat: seat, Personal: Claimant{Device: id}})
}

func givenBlacklisted(id string) Event {
	return onStream("blacklist", &DeviceListed{Personal: Listing{Device: id}})
}

func licenseIn(s *State, n LicenseNumber) *License {
	l, _ := s.Licenses.Get(n)
	return &l
}

func deviceIn(s *State, n LicenseNumber, id string) Device {
	return s.Device(n, mustParse(ParseDevice("device", id)))
}
