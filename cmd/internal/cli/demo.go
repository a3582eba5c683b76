package cli

import (
	"cmp"
	"time"

	"github.com/seatledger/seatledger/cmd/internal/demo"
)

func demoCommand() command {
	return command{
		use: "demo", short: "Fill a new tenant with simulated usage, to try the reports on",
		long: "The tenant is \"demo\" unless --tenant names another. It must not exist yet.",
		fields: []field{
			{path: "days", kind: number, usage: "`number` of days of history (default 90)"},
			{path: "seed", kind: number, usage: "another `number` gives other usage (default 1)"},
		},
		run: runDemo,
	}
}

func runDemo(s *session, _ []string) error {
	o := demo.Options{Slug: cmp.Or(s.tenant, "demo"), Seed: 1, Days: 90, Until: s.ledger.Read().Now()}
	if days, given := s.body()["days"].(int64); given {
		o.Days = int(days)
	}
	if seed, given := s.body()["seed"].(int64); given {
		o.Seed = uint64(seed)
	}
	filled, err := showingProgress(s, "Simulating", func() (demo.Filled, error) { return demo.Fill(s.ctx, s.db, o) })
	if err != nil {
		if filled.Token != "" {
			s.note("Tenant %q keeps the history written so far. For a whole one, run the demo with another --tenant.", o.Slug)
		}
		return err
	}
	err = s.printValue(struct {
		Tenant    string    `json:"tenant"`
		Simulated bool      `json:"simulated"`
		Since     time.Time `json:"since"`
		Licenses  int       `json:"licenses"`
		Events    int64     `json:"events"`
		Outgrown  string    `json:"outgrown_license"`
		Oversized string    `json:"oversized_license"`
		Token     string    `json:"token"`
	}{o.Slug, true, filled.From, filled.Licenses, int64(filled.Events), demo.OutgrownKey, demo.OversizedKey, filled.Token})
	if err == nil {
		s.note("The token has the role owner, and is shown only this once.")
		s.note("Try: seatledger report usage --tenant %s --license %s", o.Slug, demo.OutgrownKey)
		s.noteFirstOwner(o.Slug)
	}
	return err
}
