package projections

import (
	"context"

	"github.com/seatledger/seatledger/domain"
)

// Blacklist lists the barred devices in order of id, after a given one.
func (s *Store) Blacklist(ctx context.Context, tenant TenantID, after string, limit int) ([]domain.BlacklistEntry, error) {
	if err := checkFilters(map[string]string{"after": after}); err != nil {
		return nil, err
	}
	rows, _ := s.db.Bulk.Query(ctx, `
		SELECT state FROM blacklist
		WHERE tenant = $1 AND listed AND match_id > $2
		ORDER BY match_id LIMIT $3`, int32(tenant), (&domain.BlacklistEntry{Device: after}).Key(), limit)
	return collectStates[domain.BlacklistEntry](rows, "the blacklist")
}

// Listed tells which of a license's devices are on the blacklist under their own ids.
func (s *Store) Listed(ctx context.Context, tenant TenantID, devices []domain.Device) (map[domain.DeviceNumber]bool, error) {
	want := Want{Blacklist: make([]domain.DeviceID, len(devices))}
	for i, d := range devices {
		want.Blacklist[i], _ = domain.ParseDevice("", d.ID) // an erased id is empty, and names none
	}
	listed := map[domain.DeviceNumber]bool{}
	err := s.read(ctx, s.db.Bulk, tenant, want, func(t *Tenant) error {
		for i, d := range devices {
			listed[d.Number] = t.State.Listing(want.Blacklist[i]).Listed
		}
		return nil
	})
	return listed, err
}
