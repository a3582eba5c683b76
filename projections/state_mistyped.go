package projections

import (
	"cmp"
	"context"
	"fmt"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/database"
)

// MeantKey is the key that a person meant by what they typed, or else what they typed. A key is taken to be meant
// only if it is the tenant's one such key, no replaced key is as near, and what was typed is no activation token.
func (s *Store) MeantKey(ctx context.Context, tenant TenantID, typed string) (string, error) {
	if domain.CheckText("", typed, domain.MaxNameLength) != nil {
		return typed, nil
	}
	release, err := s.mistypedKeys.Take(ctx, tenant, readTimeout)
	if err != nil {
		return "", cmp.Or(ctx.Err(), database.ErrBusy)
	}
	defer release()
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	var meant string
	if err := s.db.PoolFor(ctx).QueryRow(ctx, `
		SELECT coalesce((
			SELECT min(match_key) FROM (SELECT match_key FROM licenses WHERE tenant = $1 AND loose_key(match_key) = loose_key($2) OFFSET 0) near
			HAVING count(DISTINCT match_key) = 1
			   AND NOT EXISTS (SELECT FROM retired_keys WHERE tenant = $1 AND loose_key(match_key) = loose_key($2))
			   AND NOT EXISTS (SELECT FROM devices WHERE tenant = $1 AND token = $3)
		), $3)`, int32(tenant), domain.MatchKey(typed), typed).Scan(&meant); err != nil {
		return "", fmt.Errorf("look for a mistyped key: %w", err)
	}
	return meant, nil
}
