package commands

import (
	"context"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/signin"
	"github.com/seatledger/seatledger/projections"
)

// SignIns holds members' passwords, sessions and links.
func (l *Ledger) SignIns() *signin.Store { return l.signIns }

// Invitation is a member, and the token of a one-time link with which they set their password.
type Invitation struct {
	Member domain.Member
	Token  string
}

// withLink adds a new link to a command's member. It takes the place of any earlier one.
func (l *Ledger) withLink(ctx context.Context, call Call, m domain.Member, err error) (Invitation, error) {
	if err != nil {
		return Invitation{}, err
	}
	token, err := l.signIns.NewLink(ctx, signin.Who{Tenant: int32(call.Tenant), Member: int64(m.Number)})
	return Invitation{m, token}, err
}

func (l *Ledger) addMember(ctx context.Context, call Call, rule func(*domain.Catalog) ([]domain.Event, error)) (domain.Member, error) {
	return run(ctx, l, call, projections.Want{}, func(cmd *commandContext) (domain.Member, error) {
		if err := cmd.emit(rule(cmd.Catalog)); err != nil {
			return domain.Member{}, err
		}
		return cmd.Catalog.Tenant.Members[len(cmd.Catalog.Tenant.Members)-1], nil
	})
}

// Invite adds a member.
func (l *Ledger) Invite(ctx context.Context, call Call, p domain.Person, role domain.Role) (Invitation, error) {
	m, err := l.addMember(ctx, call, func(c *domain.Catalog) ([]domain.Event, error) { return c.Invite(p, role) })
	return l.withLink(ctx, call, m, err)
}

// SetupLink returns the token of a one-time link with which whoever has it becomes a tenant's first owner.
func (l *Ledger) SetupLink(ctx context.Context, tenant projections.TenantID) (string, error) {
	return l.signIns.NewLink(ctx, signin.Who{Tenant: int32(tenant)})
}

// AddFirstOwner adds the member who has shown a tenant's setup link.
func (l *Ledger) AddFirstOwner(ctx context.Context, call Call, p domain.Person) (domain.Member, error) {
	return l.addMember(ctx, call, func(c *domain.Catalog) ([]domain.Event, error) { return c.InviteFirstOwner(p) })
}

func (l *Ledger) onMember(ctx context.Context, call Call, n domain.MemberNumber, rule func(*domain.Catalog, *domain.Member) ([]domain.Event, error)) (domain.Member, error) {
	return run(ctx, l, call, projections.Want{}, func(cmd *commandContext) (domain.Member, error) {
		m := cmd.Catalog.Member(n)
		if m == nil {
			return domain.Member{}, domain.Missing("member")
		}
		err := cmd.emit(rule(cmd.Catalog, m))
		return cmd.Catalog.Tenant.Members[n-1], err
	})
}

// ResetPassword makes a link with which a member sets a new password. The old one works until then.
func (l *Ledger) ResetPassword(ctx context.Context, call Call, n domain.MemberNumber) (Invitation, error) {
	m, err := l.onMember(ctx, call, n, func(_ *domain.Catalog, m *domain.Member) ([]domain.Event, error) { return m.Reset(), nil })
	return l.withLink(ctx, call, m, err)
}

// ChangeRole gives a member another role.
func (l *Ledger) ChangeRole(ctx context.Context, call Call, n domain.MemberNumber, role domain.Role) (domain.Member, error) {
	return l.onMember(ctx, call, n, func(c *domain.Catalog, m *domain.Member) ([]domain.Event, error) { return c.ChangeRole(m, role) })
}

// RemoveMember ends a membership, and with it every session.
func (l *Ledger) RemoveMember(ctx context.Context, call Call, n domain.MemberNumber) (domain.Member, error) {
	m, err := l.onMember(ctx, call, n, (*domain.Catalog).RemoveMember)
	if err != nil {
		return m, err
	}
	return m, l.signIns.Forget(ctx, signin.Who{Tenant: int32(call.Tenant), Member: int64(n)})
}
