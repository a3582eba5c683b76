package testkit

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"time"
)

// Operator is a client of the native API with the operator's token. Its paths start after /ledger/v1.
func (c Client) Operator() Client {
	c.URL += "/ledger/v1"
	return c.WithToken(OperatorToken)
}

// Tenant is a client of the native API with an owner's token. Its paths start after /ledger/v1.
type Tenant struct {
	Client
	Slug, Token string
	// Root calls the same server with no prefix and no token.
	Root Client
}

// NewTenant creates a tenant. limits may be nil.
func (c Client) NewTenant(slug string, limits JSON) Tenant {
	c.T.Helper()
	token := c.Operator().Post("/tenants", JSON{"slug": slug, "limits": limits}).Expect(http.StatusCreated).Text("token")
	return Tenant{Slug: slug, Token: token}.On(c)
}

// On is the same tenant on another server.
func (t Tenant) On(root Client) Tenant {
	t.Root, t.Client = root, root.Operator().WithToken(t.Token)
	return t
}

// Create posts to a path and expects 201.
func (t Tenant) Create(path string, body JSON) Response {
	t.T.Helper()
	return t.Post(path, body).Expect(http.StatusCreated)
}

// As is the tenant with a new token of another role.
func (t Tenant) As(role string) Tenant {
	t.T.Helper()
	t.Token = t.Create("/credentials", JSON{"kind": "native", "name": role + " token", "role": role}).Text("token")
	return t.On(t.Root)
}

// Kiwicodes is a Kiwicodes credential.
type Kiwicodes struct{ APIKey, Secret string }

// NewKiwicodes creates a credential that may manage subscriptions.
func (t Tenant) NewKiwicodes() Kiwicodes {
	t.T.Helper()
	created := t.Create("/credentials", JSON{"kind": "kiwicodes"})
	return Kiwicodes{created.Text("api_key"), created.Text("secret")}
}

// Signature signs a Date header.
func (k Kiwicodes) Signature(date string) string {
	mac := hmac.New(sha256.New, []byte(k.Secret))
	mac.Write([]byte("kiwicodes-license\ndate: " + date))
	return base64.StdEncoding.EncodeToString(mac.Sum(nil))
}

// On is a client whose calls are signed as of now. Its paths start after /api/v2.
func (k Kiwicodes) On(root Client) Client {
	date := time.Now().UTC().Format(http.TimeFormat)
	root.URL += "/api/v2"
	return root.With("Date", date).With("Authorization",
		`algorithm="hmac-sha256",headers="date",signature="`+k.Signature(date)+`",apikey="`+k.APIKey+`"`)
}
