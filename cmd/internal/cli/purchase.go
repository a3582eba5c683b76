package cli

import (
	"slices"

	"github.com/tidwall/gjson"
)

var purchaseColumns = []column{
	{"ID", at("id")}, {"SINCE", at("since")}, {"PROBLEM", at("problem")}, {"BOUGHT", at("stripe_price", "stripe_payment_link")},
	{"QUANTITY", at("quantity")}, {"TEST", at("test")}, {"CUSTOMER", at("customer.email", "customer.name", "customer.company")},
}

func purchaseCommands() []command {
	return []command{
		{use: "list", short: "List the purchases that have not got what was paid for", fields: pagingFields, run: listPurchases},
		{
			use: "fulfill ID", short: "Say which plan a purchase is for, and issue or move its license",
			fields: []field{
				{path: "plan", usage: "`slug` of the plan (default: the one that its price or link is mapped to by now)"},
				{path: "quantity", kind: number, usage: "`number` of units (default: those bought)"},
			},
			run: func(s *session, args []string) error {
				return s.show(post, route("purchases", args[0], "fulfill"), s.body())
			},
		},
	}
}

// listPurchases explains each problem once below the table, where a sentence has room.
func listPurchases(s *session, _ []string) error {
	l := listing{name: "purchases", columns: purchaseColumns, query: s.query()}
	p := s.listPrinter(l)
	var explanations []string
	next, err := s.pages(l, func(page []gjson.Result) error {
		for _, purchase := range page {
			if text := purchase.Get("problem").Str + ": " + purchase.Get("detail").Str; !slices.Contains(explanations, text) {
				explanations = append(explanations, text)
			}
		}
		return p.print(page)
	})
	if err != nil {
		return err
	}
	for _, text := range explanations {
		s.note("%s", text)
	}
	return p.finish(next)
}
