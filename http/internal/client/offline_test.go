package client_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
	"github.com/stretchr/testify/require"
)

// verify checks a token with a JOSE library other than the one that made it.
func (v vendor) verify(token string) (claims object, err error) {
	parsed, err := jwt.ParseSigned(token, []jose.SignatureAlgorithm{jose.EdDSA})
	if err != nil {
		return nil, err
	}
	var standard jwt.Claims
	if err := parsed.Claims(v.keys(), &standard, &claims); err != nil {
		return nil, err
	}
	return claims, standard.ValidateWithLeeway(jwt.Expected{Issuer: "vendor", Time: v.clock.Now()}, 0)
}

func TestAnIndependentLibraryAcceptsATokenAndRejectsAChangedOrExpiredOne(t *testing.T) {
	v := newVendor(t)
	license := v.sell("KEY", object{"max_seats": 2, "entitlements": []string{"export"}})
	token := v.call("checkout", "KEY", "laptop", object{"seconds": 3600}).Expect(http.StatusOK).Text("token")
	v.api.Create("/signing-keys", nil)
	claims, err := v.verify(token)
	require.NoError(t, err, "a rotation leaves it good")
	now := float64(v.clock.Now().Unix())
	require.Equal(t, object{
		"iss": "vendor", "sub": strings.TrimPrefix(license, "/licenses/"), "jti": v.api.Get("/events?type=seat.checked_out").Text("events.0.data.token"),
		"iat": now, "exp": now + 3600, "product": "app", "device": "laptop", "entitlements": []any{"core", "export"},
	}, claims)

	parts, other := strings.Split(token, "."), strings.Split(v.call("checkout", "KEY", "desktop").Text("token"), ".")
	_, err = v.verify(parts[0] + "." + other[1] + "." + parts[2])
	require.ErrorIs(t, err, jose.ErrCryptoFailure)
	v.clock.Advance(time.Hour + time.Second)
	_, err = v.verify(token)
	require.ErrorIs(t, err, jwt.ErrExpired)
}

func TestATokenEndsNoLaterThanItMay(t *testing.T) {
	v := newVendor(t)
	v.sell("SHORT", object{"expires_at": "2027-03-02"})
	long := v.sell("LONG", object{"max_seats": 2})
	v.sell("UNSTARTED", object{"term_days": 2})
	for key, want := range map[string]string{"SHORT": "2027-03-02T23:59:59Z", "LONG": "2027-03-08T12:00:00Z", "UNSTARTED": "2027-03-03T12:00:00Z"} {
		require.Equal(t, want, v.call("checkout", key, "a", object{"seconds": 99_999_999}).Text("token_expires_at"))
	}
	v.api.Patch("/products/app", object{"offline_days": 0}).Expect(http.StatusOK)
	require.Equal(t, "409 offline_not_allowed", outcome(v.call("checkout", "LONG", "b")))

	// Staff are not held to the product's limit, but are to the seats.
	airGapped := v.api.Post(long+"/checkout", object{"device": "air-gapped"}).Expect(http.StatusOK)
	require.Equal(t, "2028-02-29T12:00:00Z", airGapped.Text("expires_at"))
	claims, err := v.verify(airGapped.Text("token"))
	require.NoError(t, err)
	require.Equal(t, "air-gapped", claims["device"])
	v.api.Post(long+"/checkout", object{"device": "a third"}).Expect(http.StatusConflict)
	require.Empty(t, v.api.Get("/events?type=seat.denied").List("events"))
}

func TestAFloatingSeatStaysTakenUntilItsTokenEnds(t *testing.T) {
	v := newVendor(t)
	v.sell("KEY", object{"floating": true})
	require.Equal(t, "2027-03-01T13:00:00Z", v.call("checkout", "KEY", "a", object{"seconds": 3600}).Text("seat.lapses_at"))
	// None of these may shorten it.
	v.call("heartbeat", "KEY", "a").Expect(http.StatusOK)
	v.call("activate", "KEY", "a").Expect(http.StatusOK)
	v.call("checkout", "KEY", "a", object{"seconds": 5}).Expect(http.StatusOK)
	v.clock.Advance(time.Hour - time.Second)
	require.Equal(t, "409 no_seats_free", outcome(v.call("checkout", "KEY", "b")))
	v.clock.Advance(time.Second)
	require.Equal(t, "200", outcome(v.call("checkout", "KEY", "b")))

	v.call("deactivate", "KEY", "b").Expect(http.StatusOK)
	require.Equal(t, "2027-03-08T13:00:00Z", v.api.Get("/events?type=seat.deactivated").Text("events.0.data.offline_until"), "an early return is on record")
	require.Equal(t, "2027-03-01T13:01:00Z", v.call("activate", "KEY", "b").Text("seat.lapses_at"))
}
