package commands

import (
	"cmp"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/rsakey"
)

// RSAKeys are the halves of an iPEK credential's two key pairs that a vendor brings, in any form that [rsakey.Parse] reads.
type RSAKeys struct {
	ServerPrivateKey, ClientPublicKey string
	// Renew has a rotation generate the pairs that are not brought, instead of keeping them.
	Renew bool
}

// rsaPairs are keys in PEM. Those of a pair that was neither brought nor generated are empty.
type rsaPairs struct{ serverPrivate, clientPublic, clientPrivate string }

// prepare is slow, so it has to be done before the tenant's head is locked.
func (given RSAKeys) prepare(kind domain.Protocol) (pairs rsaPairs, err error) {
	if kind != domain.IPEK {
		return pairs, given.checkUnused()
	}
	server, badServer := readKey("server_private_key", given.ServerPrivateKey)
	client, badClient := readKey("client_public_key", given.ClientPublicKey)
	if err := cmp.Or(badServer, badClient); err != nil {
		return pairs, err
	}
	if server.Public != nil && server.Private == nil {
		return pairs, domain.Invalidf("server_private_key", "is only a public key")
	}
	if server.Public == nil && given.Renew {
		if server, err = rsakey.Generate(); err != nil {
			return pairs, err
		}
	}
	if client.Public == nil && given.Renew {
		if client, err = rsakey.Generate(); err != nil {
			return pairs, err
		}
		pairs.clientPrivate = client.PEM()
	}
	if server.Public != nil {
		pairs.serverPrivate = server.PEM()
	}
	if client.Public != nil {
		pairs.clientPublic = client.PublicHalf().PEM()
	}
	return pairs, nil
}

func (given RSAKeys) checkUnused() error {
	const problem = "applies only to a credential of kind ipek"
	switch {
	case given.ServerPrivateKey != "":
		return domain.Invalidf("server_private_key", problem)
	case given.ClientPublicKey != "":
		return domain.Invalidf("client_public_key", problem)
	case given.Renew:
		return domain.Invalidf("new_rsa_keys", problem)
	}
	return nil
}

// readKey returns the zero key for empty text.
func readKey(field, text string) (rsakey.Key, error) {
	if text == "" {
		return rsakey.Key{}, nil
	}
	key, err := rsakey.Parse(text)
	if err != nil {
		return key, domain.Invalidf(field, "%v", err)
	}
	return key, nil
}

// addTo gives keys the halves that the server holds, falling back on earlier ones.
func (p rsaPairs) addTo(keys, earlier domain.Keys) domain.Keys {
	keys.ServerPrivateKey = cmp.Or(p.serverPrivate, earlier.ServerPrivateKey)
	keys.ClientPublicKey = cmp.Or(p.clientPublic, earlier.ClientPublicKey)
	return keys
}
