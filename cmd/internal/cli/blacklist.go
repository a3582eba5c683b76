package cli

var blacklistColumns = []column{{"DEVICE", at("device")}, {"SINCE", at("since")}, {"REASON", at("reason")}}

func blacklistCommands() []command {
	return []command{
		{
			use: "add DEVICE", short: "Bar a device", fields: []field{reasonField},
			run: func(s *session, args []string) error {
				return s.show(post, "/blacklist", s.body().with("device", args[0]))
			},
		},
		{
			use: "list", short: "List the devices that are barred", fields: pagingFields,
			run: func(s *session, _ []string) error { return s.list("blacklist", blacklistColumns) },
		},
		{
			use: "remove DEVICE", short: "Let a device back in", fields: []field{reasonField},
			run: func(s *session, args []string) error { return s.show(del, route("blacklist", args[0]), s.body()) },
		},
	}
}
