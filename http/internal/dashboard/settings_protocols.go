package dashboard

import (
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/protocols"
)

// protocolBlurb is the text that the settings pages show for a protocol.
type protocolBlurb struct {
	Name string
	// Serves says what it does for a product, and Credential what its credential is for.
	Serves, Credential string
}

var settingsProtocols = func() map[domain.Protocol]protocolBlurb {
	blurbs := map[domain.Protocol]protocolBlurb{}
	for t := range protocols.All() {
		blurbs[domain.Protocol(t.ID)] = protocolBlurb{Name: t.Name, Serves: t.API.Summary, Credential: t.Credential.Summary}
	}
	return blurbs
}()

// protocolChoice is one entry in a list of protocols. On is whether the product has it switched on.
type protocolChoice struct {
	protocolBlurb
	ID domain.Protocol
	On bool
}

// KeyAlone reports whether a license key is all that a caller needs.
func (c protocolChoice) KeyAlone() bool { return protocols.Lookup(c.ID).API.KeyAlone }

func protocolChoices(ids []domain.Protocol) []protocolChoice {
	choices := make([]protocolChoice, len(ids))
	for i, id := range ids {
		choices[i] = protocolChoice{protocolBlurb: settingsProtocols[id], ID: id}
	}
	return choices
}
