package native

import (
	"cmp"
	"time"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
)

// secretFields are brought by a vendor whose software has shipped, and shown once.
type secretFields struct {
	Token    string `json:"token,omitempty"`
	APIKey   string `json:"api_key,omitempty"`
	Secret   string `json:"secret,omitempty"`
	ClientID string `json:"client_id,omitempty"`
}

type credentialJSON struct {
	ID        string          `json:"id"`
	Actor     domain.Actor    `json:"actor"`
	Kind      domain.Protocol `json:"kind"`
	Name      string          `json:"name"`
	Role      domain.Role     `json:"role,omitempty"`
	Manage    *bool           `json:"manage,omitempty"`
	Product   string          `json:"product,omitempty"`
	AppID     string          `json:"app_id,omitempty"`
	CreatedAt time.Time       `json:"created_at"`
	RotatedAt *time.Time      `json:"rotated_at"`
	RevokedAt *time.Time      `json:"revoked_at"`
	secretFields
}

// showCredential shows no secret. A Kiwicodes API key and an iPEK client id are not secret.
func (r *request) showCredential(k *domain.Credential) credentialJSON {
	shown := credentialJSON{
		ID: k.ID, Actor: k.Number.Actor(), Kind: k.Kind, Name: k.Name, Role: k.Role,
		CreatedAt: k.CreatedAt, RotatedAt: wire.OrNull(k.RotatedAt), RevokedAt: wire.OrNull(k.RevokedAt),
	}
	if p := r.account.Catalog.Product(k.Product); p != nil {
		if shown.Product = p.Slug; k.Kind == domain.Licentra {
			shown.AppID = p.AppID
		}
	}
	if k.Kind == domain.Kiwicodes {
		shown.Manage, shown.APIKey = &k.Manage, k.Keys.Public
	} else {
		shown.ClientID = k.Keys.Public
	}
	return shown
}

func (r *request) showNewCredential(k commands.NewCredential) credentialJSON {
	shown := r.showCredential(&k.Credential)
	shown.secretFields = secretFields(k.Secrets)
	return shown
}

func (a *api) createCredential(r *request) (any, error) {
	var body struct {
		Kind    domain.Protocol `json:"kind"`
		Name    string          `json:"name"`
		Role    domain.Role     `json:"role"`
		Manage  *bool           `json:"manage"`
		Product string          `json:"product"`
		secretFields
	}
	if err := r.decode(&body); err != nil {
		return nil, err
	}
	product, err := a.product(r, body.Product)
	if err != nil {
		return nil, err
	}
	grant := domain.Grant{Kind: body.Kind, Role: body.Role, Manage: *cmp.Or(body.Manage, new(body.Kind == domain.Kiwicodes)), Product: product}
	created, err := a.ledger.CreateCredential(r.ctx, r.call, body.Name, grant, commands.Secrets(body.secretFields))
	return r.showNewCredential(created), err
}

func (a *api) listCredentials(r *request) (_ any, err error) {
	if r.account.Catalog, err = a.read.Catalog(r.ctx, r.account.Tenant); err != nil {
		return nil, err
	}
	return struct {
		Credentials []credentialJSON `json:"credentials"`
	}{showAll(r.account.Catalog.Credentials, r.showCredential)}, nil
}

func (a *api) rotateCredential(r *request) (any, error) {
	var body secretFields
	if err := r.decode(&body); err != nil {
		return nil, err
	}
	rotated, err := a.ledger.RotateCredential(r.ctx, r.call, r.param("id"), commands.Secrets(body))
	return r.showNewCredential(rotated), err
}

func (a *api) revokeCredential(r *request) (any, error) {
	revoked, err := a.ledger.RevokeCredential(r.ctx, r.call, r.param("id"))
	return r.showCredential(&revoked), err
}
