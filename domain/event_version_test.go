package domain

import (
	"bytes"
	"encoding/json"
	"errors"
	"reflect"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// lampLit had "watts" in version 1, and the owner's name under "who" until version 2.
type lampLit struct {
	Milliwatts int    `json:"milliwatts"`
	Personal   Naming `json:"-"`
}

func (*lampLit) apply(*State, Stream, time.Time) error { return nil }

func defineLamp(t *testing.T) EventType {
	t.Cleanup(func() {
		delete(definitionsByName, "lamp.lit")
		delete(definitionsByType, reflect.TypeFor[*lampLit]())
	})
	return define[lampLit]("lamp.lit",
		func(p encodedPayload) (encodedPayload, error) {
			var old struct{ Watts *int }
			err := json.Unmarshal(p.data, &old)
			if err != nil || old.Watts == nil {
				return p, errors.New("no watts")
			}
			p.data, err = json.Marshal(lampLit{Milliwatts: *old.Watts * 1000})
			return p, err
		},
		func(p encodedPayload) (encodedPayload, error) {
			if p.personal != nil {
				p.personal = bytes.Replace(p.personal, []byte(`"who"`), []byte(`"name"`), 1)
			}
			return p, nil
		})
}

func TestOldVersionsAreUpcastStepByStep(t *testing.T) {
	lamp := defineLamp(t)
	for version, stored := range map[int][2]string{
		1: {`{"watts":2}`, `{"who":"Ada"}`},
		2: {`{"milliwatts":2000}`, `{"who":"Ada"}`},
		3: {`{"milliwatts":2000}`, `{"name":"Ada"}`},
	} {
		payload, err := DecodePayload(lamp, version, []byte(stored[0]), []byte(stored[1]), nil, json.Unmarshal)
		require.NoError(t, err)
		require.Equal(t, &lampLit{2000, Naming{Name: "Ada"}}, payload, version)

		erased, err := DecodePayload(lamp, version, []byte(stored[0]), nil, nil, json.Unmarshal)
		require.NoError(t, err)
		require.Equal(t, &lampLit{Milliwatts: 2000}, erased, version)
	}
}

func TestEachTypeHasItsOwnVersion(t *testing.T) {
	defineLamp(t)
	require.Equal(t, 3, Event{Data: &lampLit{}}.Version())
	require.Equal(t, 1, Event{Data: &SeatHeartbeat{}}.Version())
}

func TestAVersionThatCannotBeReadIsAnError(t *testing.T) {
	lamp := defineLamp(t)
	for version, want := range map[int]string{0: "unknown to this build", 1: "upcast lamp.lit from version 1: no watts", 4: "upgrade seatledger"} {
		_, err := DecodePayload(lamp, version, []byte(`{}`), nil, nil, json.Unmarshal)
		require.ErrorContains(t, err, want)
	}
}
