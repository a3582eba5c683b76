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
		ORDER BY match_id LIMIT $3`, int32(tenant), domain.MatchDevice(after), limit)
	return collectStates[domain.BlacklistEntry](rows, "the blacklist")
}
