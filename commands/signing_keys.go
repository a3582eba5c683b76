package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/signing"
	"github.com/seatledger/seatledger/projections"
)

// SigningKeys are the keys that sign tenants' answers and offline tokens.
func (l *Ledger) SigningKeys() *signing.Keys { return l.keys }

// RotateSigningKey adds a key that signs from now on.
func (l *Ledger) RotateSigningKey(ctx context.Context, call Call) (domain.Tenant, error) {
	return l.onSigningKeys(ctx, call, domain.SigningKeys.Rotate)
}

// RetireSigningKey stops publishing a key. Tokens that it signed then fail wherever the key set is fetched again.
func (l *Ledger) RetireSigningKey(ctx context.Context, call Call, n domain.KeyNumber) (domain.Tenant, error) {
	return l.onSigningKeys(ctx, call, func(k domain.SigningKeys) ([]domain.Event, error) { return k.Retire(n) })
}

func (l *Ledger) onSigningKeys(ctx context.Context, call Call, rule func(domain.SigningKeys) ([]domain.Event, error)) (domain.Tenant, error) {
	return run(ctx, l, call, projections.Want{}, func(cmd *commandContext) (domain.Tenant, error) {
		err := cmd.emit(rule(cmd.Catalog.Tenant.SigningKeys))
		return cmd.Catalog.Tenant, err
	})
}
