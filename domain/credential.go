package domain

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"slices"
	"strings"
	"time"
)

// Credential lets a program act for a tenant through one protocol.
type Credential struct {
	Number    CredentialNumber `json:"number"`
	Name      string           `json:"name,omitempty"`
	CreatedAt time.Time        `json:"created_at"`
	RotatedAt time.Time        `json:"rotated_at,omitzero"`
	RevokedAt time.Time        `json:"revoked_at,omitzero"`
	Grant
	Keys Keys `json:"keys"`
}

// Grant is what a credential is, and what it may do.
type Grant struct {
	ID   string   `json:"id"`
	Kind Protocol `json:"kind"`
	// Role belongs to a native token.
	Role Role `json:"role,omitempty"`
	// Manage lets a Kiwicodes credential create and update licenses.
	Manage bool `json:"manage,omitempty"`
	// Product confines an iPEK or Licentra credential, and is Stripe's default.
	Product ProductNumber `json:"product,omitempty"`
}

// Keys are what proves a credential.
type Keys struct {
	// Public is sent beside a signature: a Kiwicodes API key or an iPEK client id.
	Public string `json:"public,omitempty"`
	// Secret signs requests, so the server has to read it back.
	Secret string `json:"secret,omitempty"`
	// TokenHash is the [HashToken] of a bearer token, which is not kept.
	TokenHash string `json:"token_hash,omitempty"`
	// ServerPrivateKey and ClientPublicKey are iPEK's, in PEM.
	ServerPrivateKey string `json:"server_private_key,omitempty"`
	ClientPublicKey  string `json:"client_public_key,omitempty"`
}

const maxChiaveKeys = 5

// HashToken is the form in which a bearer token is kept.
func HashToken(token string) string {
	sum := sha256.Sum256([]byte(token))
	return hex.EncodeToString(sum[:])
}

// Live reports whether the credential still works.
func (c *Credential) Live() bool { return c.RevokedAt.IsZero() }

// Accepts reports, in constant time, whether hash is that of the credential's bearer token.
func (c *Credential) Accepts(hash string) bool {
	return c.Keys.TokenHash != "" && subtle.ConstantTimeCompare([]byte(c.Keys.TokenHash), []byte(hash)) == 1
}

// Handle is what a request shows that leads to the credential without naming
// a tenant. It is empty for the kinds whose requests do name one.
func (c *Credential) Handle() string {
	if c.Kind == Stripe || c.Kind == Licentra {
		return ""
	}
	return cmp.Or(c.Keys.Public, c.Keys.TokenHash)
}

// Claim is what no other live credential of the kind may have, in any tenant,
// or empty. iPEK clients share a client id, and their secret tells them apart.
func (c *Credential) Claim() string {
	if c.Kind == IPEK {
		return c.Keys.Public + "\n" + c.Keys.Secret
	}
	return c.Handle()
}

// CredentialCreated adds a credential.
type CredentialCreated struct {
	Credential CredentialNumber `json:"credential"`
	Grant
	Personal Naming `json:"-"`
	Secret   Keys   `json:"-"`
}

// CredentialRotated replaces a credential's keys. The old ones stop working.
type CredentialRotated struct {
	Credential CredentialNumber `json:"credential"`
	Secret     Keys             `json:"-"`
}

// CredentialRevoked ends a credential for good.
type CredentialRevoked struct {
	Credential CredentialNumber `json:"credential"`
}

var (
	_ = define[CredentialCreated]("credential.created")
	_ = define[CredentialRotated]("credential.rotated")
	_ = define[CredentialRevoked]("credential.revoked")
)

// CredentialKinds lists the protocols that have credentials.
func CredentialKinds() []Protocol {
	return []Protocol{Native, Kiwicodes, IPEK, Kodester, Licentra, Chiave, Stripe}
}

func (c *Catalog) countLive(matches func(*Credential) bool) (n int) {
	for i := range c.Credentials {
		if k := &c.Credentials[i]; k.Live() && matches(k) {
			n++
		}
	}
	return n
}

func (c *Catalog) checkClaim(k Credential) error {
	claim := k.Claim()
	if claim != "" && c.countLive(func(o *Credential) bool { return o.Number != k.Number && o.Kind == k.Kind && o.Claim() == claim }) > 0 {
		return ErrKeysTaken
	}
	return nil
}

// ErrKeysTaken refuses keys that would lead to two credentials.
var ErrKeysTaken = conflictf("", "another credential already has this key; revoke it first")

// CreateCredential adds a credential.
func (c *Catalog) CreateCredential(name string, g Grant, keys Keys) ([]Event, error) {
	if err := checkOptionalName("name", name); err != nil {
		return nil, err
	}
	switch {
	case !slices.Contains(CredentialKinds(), g.Kind):
		return nil, Invalidf("kind", "must be one of %v", CredentialKinds())
	case g.Kind == Native && !slices.Contains(rolesByTrust, g.Role):
		return nil, Invalidf("role", "must be owner, support or analyst")
	case (g.Kind == IPEK || g.Kind == Licentra) && g.Product == 0:
		return nil, Invalidf("product", "is required for a credential of kind %s", g.Kind)
	case g.Kind != Native && g.Role != "":
		return nil, Invalidf("role", "applies only to a credential of kind native")
	case g.Kind != Kiwicodes && g.Manage:
		return nil, Invalidf("manage", "applies only to a credential of kind kiwicodes")
	case g.Product != 0 && !slices.Contains([]Protocol{IPEK, Licentra, Stripe}, g.Kind):
		return nil, Invalidf("product", "does not apply to a credential of kind %s, which serves all products", g.Kind)
	case g.Product != 0 && c.Product(g.Product) == nil:
		return nil, Invalidf("product", "names no product")
	case g.Kind == Chiave && c.countLive(func(k *Credential) bool { return k.Kind == Chiave }) >= maxChiaveKeys:
		return nil, conflictf("", "a tenant can have %d live Chiave keys at most; revoke one first", maxChiaveKeys)
	case c.countLive(func(*Credential) bool { return true }) >= maxCatalogSize:
		return nil, overLimitf("a tenant can have %d live credentials at most", maxCatalogSize)
	}
	if err := c.checkClaim(Credential{Grant: g, Keys: keys}); err != nil {
		return nil, err
	}
	number := CredentialNumber(len(c.Credentials) + 1)
	return catalogEvent(&CredentialCreated{number, g, Naming{Name: strings.TrimSpace(name)}, keys}), nil
}

// RotateCredential gives a live credential new keys.
func (c *Catalog) RotateCredential(k Credential, keys Keys) ([]Event, error) {
	if !k.Live() {
		return nil, conflictf("", "the credential is revoked; create a new one")
	}
	k.Keys = keys
	if err := c.checkClaim(k); err != nil {
		return nil, err
	}
	return catalogEvent(&CredentialRotated{k.Number, keys}), nil
}

// Revoke ends the credential, unless it has ended already.
func (c *Credential) Revoke() []Event {
	if !c.Live() {
		return nil
	}
	return catalogEvent(&CredentialRevoked{c.Number})
}

func (e *CredentialCreated) apply(s *State, _ Stream, at time.Time) error {
	c := s.editCatalog()
	c.Credentials = append(c.Credentials, Credential{Number: e.Credential, Name: e.Personal.Name, CreatedAt: at, Grant: e.Grant, Keys: e.Secret})
	return nil
}

func (s *State) editCredential(n CredentialNumber, change func(*Credential)) error {
	k := s.editCatalog().Credential(n)
	if k == nil {
		return notInState("credential", n)
	}
	change(k)
	return nil
}

func (e *CredentialRotated) apply(s *State, _ Stream, at time.Time) error {
	return s.editCredential(e.Credential, func(k *Credential) { k.Keys, k.RotatedAt = e.Secret, at })
}

func (e *CredentialRevoked) apply(s *State, _ Stream, at time.Time) error {
	return s.editCredential(e.Credential, func(k *Credential) { k.Keys, k.RevokedAt = Keys{Public: k.Keys.Public}, at })
}
