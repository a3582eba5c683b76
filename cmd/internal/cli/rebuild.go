package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/seatledger/seatledger/projections"
)

func rebuildCommand() command {
	return command{
		use: "rebuild", short: "Make the projections anew from the log",
		long:   "It works on every tenant unless --tenant names one, and servers can keep running.",
		fields: []field{{path: "check", kind: toggle, usage: "only compare, and exit 1 if the projections have drifted from the log"}},
		run:    rebuild,
	}
}

type rebuiltTenant struct {
	Tenant string `json:"tenant"`
	projections.Rebuilt
}

func rebuild(s *session, _ []string) error {
	logs, err := s.logs()
	if err != nil {
		return err
	}
	check, drifted := s.body()["check"] == true, false
	done := []rebuiltTenant{}
	var failures []error
	for _, log := range logs {
		rebuilt, err := showingProgress(s, "Replaying "+log.Name, func() (projections.Rebuilt, error) { return s.ledger.Read().Rebuild(s.ctx, log.Tenant, check) })
		if err != nil && s.ctx.Err() != nil {
			return err
		}
		if err != nil {
			// One tenant's damaged log must not keep the others from being rebuilt.
			failures = append(failures, fmt.Errorf("tenant %s: %w", log.Name, err))
			continue
		}
		result := rebuiltTenant{log.Name, rebuilt}
		done, drifted = append(done, result), drifted || len(rebuilt.Drift) > 0
		if !s.json {
			if _, err := io.WriteString(s.out, result.describe(check)); err != nil {
				return err
			}
		}
	}
	if s.json {
		failures = append(failures, json.NewEncoder(s.out).Encode(map[string][]rebuiltTenant{"tenants": done}))
	}
	if check && drifted {
		failures = append(failures, errors.New("the projections have drifted from the log; mend them with: seatledger rebuild"))
	}
	return errors.Join(failures...)
}

func (r rebuiltTenant) describe(check bool) string {
	verdict := "no drift"
	if len(r.Drift) > 0 && check {
		verdict = "drift in"
	} else if len(r.Drift) > 0 {
		verdict = "mended"
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%s: %d events replayed, %s\n", printable(r.Tenant), r.Events, verdict)
	for _, d := range r.Drift {
		fmt.Fprintf(&text, "  %s: %d missing or wrong, %d extra", d.Table, d.Wrong, d.Extra)
		if len(d.Examples) > 0 {
			text.WriteString(", such as " + printable(strings.Join(d.Examples, "; ")))
		}
		text.WriteString("\n")
	}
	return text.String()
}
