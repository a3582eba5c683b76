package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/seatledger/seatledger/internal/protocols"
	"github.com/seatledger/seatledger/internal/rsakey"
)

var secretFields = []field{
	{path: "token", usage: "an existing native `token` to keep"},
	{path: "api_key", usage: "an existing API `key` to keep; for Stripe, a restricted key that may read Checkout Sessions"},
	{path: "secret", usage: "an existing `secret` to keep; for Stripe, the webhook's signing secret"},
	{path: "client_id", usage: "iPEK client `id`"},
}

// keyFileFields take a file name. The API is sent the content of the file.
var keyFileFields = []field{
	{path: "server_private_key", usage: "`file` with iPEK's existing server key, as PEM, .NET XML or CSP blob"},
	{path: "client_public_key", usage: "`file` with iPEK's existing client key, in the same formats"},
}

// sendSecrets posts the fields that were given, and prints the secrets that come back.
func (s *session) sendSecrets(path string) error {
	body := s.body()
	for _, f := range keyFileFields {
		name, given := body[f.path].(string)
		if !given {
			continue
		}
		text, err := readKeyFile(name)
		if err != nil {
			return fmt.Errorf("--%s: %w", f.name(), err)
		}
		body[f.path] = text
	}
	return s.printSecrets(s.call(post, path, body))
}

func readKeyFile(name string) (string, error) {
	const limit = 2 * rsakey.MaxTextSize // UTF-16 takes two bytes a character
	file, err := os.Open(name)
	if err != nil {
		// The name is left out, in case it is the key itself.
		return "", fmt.Errorf("it must name a key file that can be read: %w", errors.Unwrap(err))
	}
	defer func() { _ = file.Close() }()
	content, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err != nil {
		return "", err
	}
	// The API would take an empty key as not given, and generate one in its place.
	text := rsakey.FileText(content)
	if text == "" || len(content) > limit {
		return "", fmt.Errorf("%s is empty, or too large to be a key", name)
	}
	return text, nil
}

var credentialColumns = []column{
	{"ID", at("id")}, {"ACTOR", at("actor")}, {"KIND", at("kind")}, {"NAME", at("name")},
	{"SCOPE", credentialScope}, {"CREATED", at("created_at")}, {"REVOKED", at("revoked_at")},
}

func credentialScope(credential gjson.Result) string {
	switch manage := credential.Get("manage"); {
	case manage.Bool():
		return "manage"
	case manage.Exists():
		return "client"
	}
	return at("role", "product")(credential)
}

func credentialCommands() []command {
	withProduct := protocols.Where[string](func(t *protocols.Traits) bool { return t.Credential.Product != protocols.NoProduct })
	return []command{
		{
			use: "create", short: "Create a credential and show its secrets once",
			fields: slices.Concat(secretFields, keyFileFields, []field{
				{path: "kind", required: true, usage: "`kind`: " + protocols.InWords(protocols.CredentialKinds[string](), "or")},
				{path: "name", usage: "`name` to show beside the events that it causes"},
				{path: "role", usage: "a native token's `role`: owner, support or analyst"},
				{path: "manage", kind: toggle, usage: "=false makes a Kiwicodes key that cannot create or update subscriptions"},
				{path: "test", kind: toggle, usage: "for Stripe, take purchases in test mode for real ones"},
				{path: "product", usage: "`slug` of the product, for " + protocols.InWords(withProduct, "and")},
			}),
			run: func(s *session, _ []string) error { return s.sendSecrets("/credentials") },
		},
		{
			use: "list", short: "List the credentials, without their secrets",
			run: func(s *session, _ []string) error { return s.list("credentials", credentialColumns) },
		},
		{
			use: "rotate ID", short: "Replace a credential's keys; the old ones stop working",
			fields: slices.Concat(secretFields, keyFileFields, []field{
				{path: "new_rsa_keys", kind: toggle, usage: "generate iPEK's RSA keys anew, instead of keeping them"},
			}),
			run: func(s *session, args []string) error { return s.sendSecrets(route("credentials", args[0], "rotate")) },
		},
		{
			use: "revoke ID", short: "End a credential for good",
			run: func(s *session, args []string) error { return s.show(del, route("credentials", args[0]), nil) },
		},
	}
}
