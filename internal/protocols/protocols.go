// Package protocols holds one table of what differs between the protocols: how
// each is named, whether a product can switch it on, and what its credentials
// are made of. The rules, the commands, the dashboard and the command line all read it.
//
// Package domain imports this one, so its Protocol type appears here as a type parameter.
package protocols

import (
	"iter"
	"strings"
)

// Traits are one protocol's row. Rows are shared, so they must not be changed.
type Traits struct {
	// ID is the value of the protocol's constant in package domain.
	ID string
	// Name heads the protocol in the dashboard's settings. It is empty for one that they never show.
	Name string
	// InSentence is what follows "through" or "for" in a sentence about an event.
	InSentence string
	API        API
	Credential Credential
}

// API describes a protocol that a product can switch on. It is zero for any other.
type API struct {
	// Summary says what the protocol does for a product.
	Summary string
	// KeyAlone means that a license key is all that a caller needs.
	KeyAlone bool
	// Heartbeats means that its floating seats lapse: its clients can keep a lease alive, or hold a token that does.
	Heartbeats bool
}

// Credential describes a protocol's credentials. It is zero for one that has none.
type Credential struct {
	// Summary says what a credential is for.
	Summary string
	Keys    []Key
	Product ProductRule
	// HasRole means that a credential must have a role. Other kinds must have none.
	HasRole bool
	// MayManage means that a credential can be given the right to create and update licenses.
	MayManage bool
	// MaxLive is how many live credentials of the kind a tenant can have, or 0 for no limit of its own.
	MaxLive int
	// RequestNamesTenant means that a request leads to its tenant without the
	// credential, so the keys need not be unique or be looked up across tenants.
	RequestNamesTenant bool
	// SharedPublicKey means that credentials can have the same public key, and their secrets tell them apart.
	SharedPublicKey bool
	// ListedFirst puts the kind ahead of the table's order in [CredentialKinds].
	ListedFirst bool
}

// ProductRule is whether a credential names a product.
type ProductRule int

// The rules.
const (
	NoProduct ProductRule = iota
	OptionalProduct
	RequiredProduct
)

// Key is one of the values that make up a credential. RSA keys are not among them.
type Key struct {
	Field   Field
	Storage Storage
	// A key that the vendor does not bring is Default, or else Prefix and random digits.
	Default, Prefix string
	// Foreign describes a key that another service issues. The vendor must bring it, and is not shown it again.
	Foreign string
}

// Field is the name under which the native API takes and shows a key.
type Field string

// The fields.
const (
	Token    Field = "token"
	APIKey   Field = "api_key"
	Secret   Field = "secret"
	ClientID Field = "client_id"
)

// Storage is how the server keeps a key.
type Storage int

// The ways to keep a key.
const (
	// Hashed is for a bearer token, which the server only has to recognize.
	Hashed Storage = iota + 1
	// Public is for an identifier that is sent beside a signature.
	Public
	// Readable is for a secret that signs requests, which the server has to read back.
	Readable
)

// IsProductAPI reports whether a product can switch the protocol on.
func (t *Traits) IsProductAPI() bool { return t.API != API{} }

// HasCredentials reports whether the protocol is a kind of credential.
func (t *Traits) HasCredentials() bool { return len(t.Credential.Keys) > 0 }

var unknown Traits

// Lookup returns a protocol's row, or an empty row for an unknown id.
// Every heartbeat calls it, so it must not allocate.
func Lookup[P ~string](id P) *Traits {
	for i := range table {
		if table[i].ID == string(id) {
			return &table[i]
		}
	}
	return &unknown
}

// All yields the rows in the table's order.
func All() iter.Seq[*Traits] {
	return func(yield func(*Traits) bool) {
		for i := range table {
			if !yield(&table[i]) {
				return
			}
		}
	}
}

// Where returns a new slice of the ids whose rows match, in the table's order.
func Where[P ~string](matches func(*Traits) bool) (ids []P) {
	for t := range All() {
		if matches(t) {
			ids = append(ids, P(t.ID))
		}
	}
	return ids
}

// ProductAPIs lists the protocols that a product can switch on.
func ProductAPIs[P ~string]() []P { return Where[P]((*Traits).IsProductAPI) }

// CredentialKinds lists the protocols that have credentials.
func CredentialKinds[P ~string]() []P {
	first := Where[P](func(t *Traits) bool { return t.Credential.ListedFirst })
	rest := Where[P](func(t *Traits) bool { return t.HasCredentials() && !t.Credential.ListedFirst })
	return append(first, rest...)
}

// InWords lists ids for a message or a help text: "a, b or c" for the conjunction "or".
func InWords(ids []string, conjunction string) string {
	last := len(ids) - 1
	if last < 1 {
		return strings.Join(ids, "")
	}
	return strings.Join(ids[:last], ", ") + " " + conjunction + " " + ids[last]
}
