package domain

import (
	"slices"
	"strconv"

	"github.com/seatledger/seatledger/internal/protocols"
)

// Actor is who caused an event: one of the constants, "credential/3" or "member/2".
type Actor string

// The actors that hold no credential.
const (
	// Operator runs the server, through its token or the command line.
	Operator Actor = "operator"
	// System is the server itself, acting on the passing of time.
	System Actor = "system"
	// KeyHolder is a caller that showed nothing but a license key.
	KeyHolder Actor = "key-holder"
)

// Actor names the credential in the events that it causes.
func (n CredentialNumber) Actor() Actor {
	return Actor("credential/" + strconv.FormatInt(int64(n), 10))
}

// NameOf is the name of the credential or member that an actor stands for, or empty.
func (c *Catalog) NameOf(a Actor) string {
	stream, _ := ParseStream(string(a))
	if k := c.Credential(CredentialNumber(stream.Number)); k != nil && k.Number.Actor() == a {
		return k.Name
	}
	if m := find(c.Tenant.Members, func(m *Member) bool { return m.Number.Actor() == a }); m != nil {
		return m.Name
	}
	return ""
}

// Protocol is the API or interface through which a request arrives.
type Protocol string

// The protocols. Each needs a row in the table of internal/protocols, which says how they differ.
const (
	Kiwicodes Protocol = "kiwicodes"
	IPEK      Protocol = "ipek"
	Kodester  Protocol = "kodester"
	Licentra  Protocol = "licentra"
	Chiave    Protocol = "chiave"
	Native    Protocol = "native"
	Portal    Protocol = "portal"
	Stripe    Protocol = "stripe"
	Dashboard Protocol = "dashboard"
	CLI       Protocol = "cli"
	Internal  Protocol = "internal"
)

// ProductAPIs lists the protocols that a product can name.
func ProductAPIs() []Protocol { return protocols.ProductAPIs[Protocol]() }

// byKeyAlone reports whether the protocol names a license with nothing but its key.
func (p Protocol) byKeyAlone() bool { return protocols.Lookup(p).API.KeyAlone }

// heartbeats reports whether the protocol's clients can keep a lease alive.
func (p Protocol) heartbeats() bool { return protocols.Lookup(p).API.Heartbeats }

// Role is what a person or a native token may do.
type Role string

// The roles, from most to least trusted.
const (
	// Owner may do everything.
	Owner Role = "owner"
	// Support manages licenses, seats and customers, but not settings.
	Support Role = "support"
	// Analyst reads, and never sees a license key or personal data.
	Analyst Role = "analyst"
)

var rolesByTrust = []Role{Analyst, Support, Owner}

// Includes reports whether the role may do all that another may.
func (r Role) Includes(other Role) bool {
	return slices.Index(rolesByTrust, r) >= max(slices.Index(rolesByTrust, other), 0)
}
