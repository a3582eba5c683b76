package cli

import (
	"slices"

	"github.com/tidwall/gjson"
)

var secretFields = []field{
	{path: "token", usage: "an existing native `token` to keep"},
	{path: "api_key", usage: "an existing API `key` to keep"},
	{path: "secret", usage: "an existing `secret` to keep; for Stripe, the webhook's signing secret"},
	{path: "client_id", usage: "iPEK client `id`"},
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
	return []command{
		{
			use: "create", short: "Create a credential and show its secrets once",
			fields: slices.Concat(secretFields, []field{
				{path: "kind", required: true, usage: "`kind`: native, kiwicodes, ipek, kodester, licentra, chiave or stripe"},
				{path: "name", usage: "`name` to show beside the events that it causes"},
				{path: "role", usage: "a native token's `role`: owner, support or analyst"},
				{path: "manage", kind: toggle, usage: "=false makes a Kiwicodes key that cannot create or update subscriptions"},
				{path: "product", usage: "`slug` of the product, for ipek, licentra and stripe"},
			}),
			run: func(s *session, _ []string) error { return s.printSecrets(s.call(post, "/credentials", s.body())) },
		},
		{
			use: "list", short: "List the credentials, without their secrets",
			run: func(s *session, _ []string) error { return s.list("credentials", credentialColumns) },
		},
		{
			use: "rotate ID", short: "Replace a credential's keys; the old ones stop working", fields: secretFields,
			run: func(s *session, args []string) error {
				return s.printSecrets(s.call(post, route("credentials", args[0], "rotate"), s.body()))
			},
		},
		{
			use: "revoke ID", short: "End a credential for good",
			run: func(s *session, args []string) error { return s.show(del, route("credentials", args[0]), nil) },
		},
	}
}
