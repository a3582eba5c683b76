package dashboard

import "github.com/seatledger/seatledger/domain"

// protocolBlurb is how the settings speak of a protocol.
type protocolBlurb struct {
	Name string
	// Serves says what it does for a product, and Credential what its credential is for.
	Serves, Credential string
}

var settingsProtocols = map[domain.Protocol]protocolBlurb{
	domain.Native:    {"Native", "seatledger’s own API for client apps.", "A token for your own scripts and services, with a role."},
	domain.Kiwicodes: {"Kiwicodes", "Signed calls, with heartbeats for floating seats.", "An API key, and a secret that signs each call."},
	domain.IPEK:      {"iPEK", "Encrypted activation, answered with a signed license file.", "A secret and two RSA key pairs, for one product."},
	domain.Kodester:  {"Kodester", "Activation by domain, for plugins and themes.", "A seller’s API key, for every product."},
	domain.Licentra:  {"Licentra", "One call that validates a key, with an optional device lock.", "The secret of one product."},
	domain.Chiave:    {"Chiave", "Validation and activation by machine.", "An API key that creates, reads and revokes licenses."},
	domain.Portal:    {Name: "Customer portal", Serves: "A page where a customer sees their license and frees a lost machine’s seat."},
	domain.Stripe:    {Name: "Stripe", Credential: "The signing secret of a webhook endpoint."},
}

// protocolChoice is a protocol on a page.
type protocolChoice struct {
	protocolBlurb
	ID domain.Protocol
	On bool
}

// KeyAlone reports whether a license key is all that a caller needs.
func (c protocolChoice) KeyAlone() bool {
	return (&domain.ProductSettings{APIs: []domain.Protocol{c.ID}}).ByKeyAlone()
}

func protocolChoices(ids []domain.Protocol) []protocolChoice {
	choices := make([]protocolChoice, len(ids))
	for i, id := range ids {
		choices[i] = protocolChoice{protocolBlurb: settingsProtocols[id], ID: id}
	}
	return choices
}
