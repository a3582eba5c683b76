package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/seatledger/seatledger/internal/terms"
)

var planFields = append(termFields(terms.Terms), []field{
	{path: "name", usage: "the plan's `name`"},
	{path: "stripe_prices", kind: list, usage: "`ids` of the Stripe prices that sell it"},
	{path: "stripe_payment_links", kind: list, usage: "`ids` of the Stripe payment links that sell it"},
	{path: "retired", kind: toggle, usage: "put no more licenses on it, except those that are paid for; =false offers it again"},
}...)

var planColumns = []column{
	{"SLUG", at("slug")}, {"NAME", at("name")}, {"PRODUCT", at("product")}, {"SEATS", at("max_seats")}, {"TERM DAYS", at("term_days")},
	{"RETIRED", at("retired")}, {"SOLD AS", func(plan gjson.Result) string {
		return strings.Trim(at("stripe_prices")(plan)+","+at("stripe_payment_links")(plan), ",")
	}},
}

func planCommands() []command {
	return []command{
		{
			use: "create SLUG", short: "Create a plan", long: "--max-seats is for one unit bought.",
			fields: slices.Concat(planFields, []field{{path: "product", required: true, usage: "`slug` of the product"}}),
			run:    func(s *session, args []string) error { return s.show(post, "/plans", s.body().with("slug", args[0])) },
		},
		{
			use: "list", short: "List the plans",
			run: func(s *session, _ []string) error { return s.list("plans", planColumns) },
		},
		{
			use: "show SLUG", short: "Show a plan",
			run: func(s *session, args []string) error { return s.show(get, route("plans", args[0]), nil) },
		},
		{
			use: "update SLUG", short: "Change or retire a plan", long: "Its licenses keep their terms until you run: plan apply", fields: planFields,
			run: func(s *session, args []string) error { return s.update(route("plans", args[0])) },
		},
		{
			use: "apply SLUG", short: "Give a plan's present terms to its licenses",
			long:   "It replaces terms that were set on single licenses too, so look first with --dry-run.\nIf it is interrupted, it is safe to run again.",
			fields: []field{reasonField, {path: "dry_run", kind: toggle, usage: "show what would change, but write nothing"}},
			run:    applyPlan,
		},
	}
}

func applyPlan(s *session, args []string) error {
	answer, err := showingProgress(s, "Applying", func() (gjson.Result, error) { return s.call(post, route("plans", args[0], "apply"), s.body()) })
	if err != nil {
		return err
	}
	if s.json {
		return printJSON(s.out, answer.Raw)
	}
	examples, changed := answer.Get("examples").Array(), answer.Get("changed").Int()
	if err := (&table{columns: []column{{"LICENSE", at("license_number")}, {"CHANGES", termChanges}}}).write(s.out, examples); err != nil {
		return err
	}
	if more := changed - int64(len(examples)); more > 0 {
		s.note("And %d more.", more)
	}
	summary := "%d changed, %d unchanged\n"
	if answer.Get("dry_run").Bool() {
		summary = "Dry run: %d to change, %d unchanged. Nothing was written.\n"
	}
	_, err = fmt.Fprintf(s.out, summary, changed, answer.Get("unchanged").Int())
	return err
}

// termChanges shows lists and meters whole, since what differs may be at their end.
func termChanges(example gjson.Result) string {
	whole := func(name string, value gjson.Result) string {
		if value.IsObject() {
			return cmp.Or(describeMeters(value), "none")
		}
		return cmp.Or(display(name, value), nullMeans[name], "none")
	}
	var parts []string
	for name, value := range example.Get("new").ForEach {
		parts = append(parts, name.Str+" "+whole(name.Str, example.Get("old."+name.Str))+" → "+whole(name.Str, value))
	}
	return strings.Join(parts, "; ")
}
