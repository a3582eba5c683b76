package cli

func quotaCommand() command {
	return command{
		use: "quota", short: "Show this month's calls and their limit",
		fields: []field{{path: "product", usage: "show the validations of the product with this `slug` instead"}},
		run:    func(s *session, _ []string) error { return s.show(get, "/quota?"+s.query().Encode(), nil) },
	}
}
