package protocols

// A product's APIs are stored in the order of these rows, so reordering them
// would make unchanged settings look changed.
var table = [...]Traits{
	{
		ID: "kiwicodes", Name: "Kiwicodes", InSentence: "Kiwicodes",
		API: API{Summary: "Signed calls, with heartbeats for floating seats.", Heartbeats: true},
		Credential: Credential{
			Summary:   "An API key, and a secret that signs each call.",
			Keys:      []Key{{Field: APIKey, Storage: Public, Prefix: "kc_pub_"}, {Field: Secret, Storage: Readable, Prefix: "kc_sec_"}},
			MayManage: true,
		},
	},
	{
		ID: "ipek", Name: "iPEK", InSentence: "iPEK",
		API: API{Summary: "Encrypted activation, answered with a signed license file."},
		Credential: Credential{
			Summary:         "A secret and two RSA key pairs, for one product.",
			Keys:            []Key{{Field: ClientID, Storage: Public, Default: "IPEK"}, {Field: Secret, Storage: Readable}},
			Product:         RequiredProduct,
			SharedPublicKey: true,
		},
	},
	{
		ID: "kodester", Name: "Kodester", InSentence: "Kodester",
		API: API{Summary: "Activation by domain, for plugins and themes."},
		Credential: Credential{
			Summary: "A seller’s API key, for every product.",
			Keys:    []Key{{Field: APIKey, Storage: Hashed, Prefix: "kod_"}},
		},
	},
	{
		ID: "licentra", Name: "Licentra", InSentence: "Licentra",
		API: API{Summary: "One call that validates a key, with an optional device lock."},
		Credential: Credential{
			Summary:            "The secret of one product.",
			Keys:               []Key{{Field: Secret, Storage: Hashed}},
			Product:            RequiredProduct,
			RequestNamesTenant: true,
		},
	},
	{
		ID: "chiave", Name: "Chiave", InSentence: "Chiave",
		API: API{Summary: "Validation and activation by machine.", KeyAlone: true},
		Credential: Credential{
			Summary: "An API key that creates, reads and revokes licenses.",
			Keys:    []Key{{Field: APIKey, Storage: Hashed, Prefix: "chi_sk_"}},
			MaxLive: 5,
		},
	},
	{
		ID: "native", Name: "Native", InSentence: "the native API",
		API: API{Summary: "seatledger’s own API for client apps.", KeyAlone: true, Heartbeats: true},
		Credential: Credential{
			Summary:     "A token for your own scripts and services, with a role.",
			Keys:        []Key{{Field: Token, Storage: Hashed, Prefix: "sl_"}},
			HasRole:     true,
			ListedFirst: true,
		},
	},
	{
		ID: "portal", Name: "Customer portal", InSentence: "the portal",
		API: API{Summary: "A page where a customer sees their license and frees a lost machine’s seat.", KeyAlone: true, Heartbeats: true},
	},
	{
		ID: "stripe", Name: "Stripe", InSentence: "Stripe",
		Credential: Credential{
			Summary:            "The signing secret of a webhook endpoint.",
			Keys:               []Key{{Field: Secret, Storage: Readable, Foreign: "the signing secret of the Stripe webhook endpoint (whsec_…)"}},
			Product:            OptionalProduct,
			RequestNamesTenant: true,
		},
	},
	{ID: "dashboard", InSentence: "the dashboard"},
	{ID: "cli", InSentence: "the command line"},
	{ID: "internal"},
}
