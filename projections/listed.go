package projections

import (
	"context"

	"github.com/seatledger/seatledger/domain"
)

// Listed tells which of a license's devices are on the blacklist under their own ids.
func (s *Store) Listed(ctx context.Context, tenant TenantID, devices []domain.Device) (map[domain.DeviceNumber]bool, error) {
	var want Want
	for _, d := range devices {
		if id, err := domain.ParseDevice("", d.ID); err == nil {
			want.Blacklist = append(want.Blacklist, id)
		}
	}
	t, err := s.read(ctx, tenant, want)
	if err != nil {
		return nil, err
	}
	listed := map[domain.DeviceNumber]bool{}
	for _, d := range devices {
		entry, _ := t.State.Blacklist.Get(domain.MatchDevice(d.ID))
		listed[d.Number] = entry.Listed
	}
	return listed, nil
}
