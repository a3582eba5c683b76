package signing

import (
	"crypto/ed25519"
	"errors"
	"fmt"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/seatledger/seatledger/domain"
)

// Claims are what an offline token says. The issuer is the tenant's slug, the subject the license's id.
type Claims struct {
	jwt.RegisteredClaims
	Product          string    `json:"product"`
	Device           string    `json:"device"`
	Entitlements     []string  `json:"entitlements"`
	Tier             string    `json:"tier,omitempty"`
	Trial            bool      `json:"trial,omitempty"`
	Plan             string    `json:"plan,omitempty"`
	Test             bool      `json:"test,omitempty"`
	SupportExpiresAt time.Time `json:"support_expires_at,omitzero"`
}

// Token signs a checkout as a JWT. It has no audience and no not-before, which many libraries
// would refuse by default or on a machine whose clock is a little behind.
func (k *Key) Token(tenant *domain.Tenant, v *domain.Verdict, device domain.DeviceID, checkout domain.SeatCheckedOut) (string, error) {
	token := jwt.NewWithClaims(jwt.SigningMethodEdDSA, Claims{
		RegisteredClaims: jwt.RegisteredClaims{
			Issuer: tenant.Slug, Subject: v.License.ID, ID: checkout.Token, IssuedAt: jwt.NewNumericDate(v.At), ExpiresAt: jwt.NewNumericDate(checkout.Until),
		},
		Product: v.Product.Slug, Device: device.String(), Entitlements: v.Entitlements(), Tier: v.License.Tier, Trial: v.License.Trial,
		Plan: v.PlanSlug(), Test: v.License.Test, SupportExpiresAt: v.License.SupportExpiresAt,
	})
	token.Header["kid"] = k.ID
	return token.SignedString(k.private)
}

// clockTolerance is how slow a clock may be. One that is slower has been turned back, which would make a token last.
const clockTolerance = time.Hour

// VerifyToken checks a token's signature, its start and its end, and returns what it says. It needs no network.
func VerifyToken(token string, keys JWKS, now time.Time) (Claims, error) {
	var claims Claims
	_, err := jwt.ParseWithClaims(token, &claims, func(t *jwt.Token) (any, error) {
		for _, key := range keys.Keys {
			if public, err := b64.DecodeString(key.X); err == nil && len(public) == ed25519.PublicKeySize && key.ID == t.Header["kid"] {
				return ed25519.PublicKey(public), nil
			}
		}
		return nil, errors.New("no such key")
	}, jwt.WithValidMethods([]string{"EdDSA"}), jwt.WithExpirationRequired(), jwt.WithStrictDecoding(), jwt.WithTimeFunc(func() time.Time { return now }))
	switch {
	case err == nil && claims.IssuedAt != nil && claims.IssuedAt.Sub(now) > clockTolerance:
		return Claims{}, fmt.Errorf("the token was issued at %s, which is still to come; set this machine's clock", claims.IssuedAt.UTC().Format(time.RFC3339))
	case err == nil:
		return claims, nil
	case errors.Is(err, jwt.ErrTokenExpired):
		return Claims{}, fmt.Errorf("the token expired at %s", claims.ExpiresAt.UTC().Format(time.RFC3339))
	case errors.Is(err, jwt.ErrTokenUnverifiable):
		return Claims{}, errors.New("the token was not signed by any key in this set; fetch the set again if the keys were rotated")
	case errors.Is(err, jwt.ErrTokenSignatureInvalid):
		return Claims{}, errors.New("the token's signature is wrong: it was changed, or is not from this server")
	}
	return Claims{}, errors.New("this is not an offline token")
}
