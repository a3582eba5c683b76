package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/seatledger/seatledger/eventstore"
)

// logs are those of all tenants, or the one that --tenant names. Unlike account, it works with the projections gone.
func (s *session) logs() ([]eventstore.Log, error) {
	logs, err := s.ledger.Read().Log().Logs(s.ctx)
	switch i := slices.IndexFunc(logs, func(l eventstore.Log) bool { return l.Name == s.tenant }); {
	case err != nil:
		return nil, err
	case len(logs) == 0:
		return nil, errors.New("there is no tenant yet; create one with: seatledger tenant create SLUG")
	case i >= 0:
		return logs[i : i+1], nil
	case s.tenant != "":
		return nil, chooseAmong(fmt.Sprintf("there is no tenant %q", s.tenant), logs)
	}
	return logs, nil
}

func chooseAmong(problem string, logs []eventstore.Log) error {
	var slugs []string
	for _, log := range logs[:min(len(logs), tenantsNamed)] {
		slugs = append(slugs, log.Name)
	}
	if len(logs) > tenantsNamed {
		slugs = append(slugs, "…")
	}
	return fmt.Errorf("%s; pass --tenant or set SEATLEDGER_TENANT to one of: %s", problem, strings.Join(slugs, ", "))
}
