package dashboard

import (
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/signin"
)

func (d *dashboard) memberRoutes() []route {
	show := func(template string) handler {
		return withMember(func(v *visit, m *domain.Member) error { return v.render(template, m) })
	}
	return slices.Concat(
		settingsForm("/members", func(v *visit) error { return v.render("settings_members", nil) }, d.inviteMember),
		settingsForm("/members/:number", show("settings_member"), withMember(d.changeMemberRole)),
		settingsForm("/members/:number/remove", show("settings_remove_member"), withMember(d.removeMember)),
		[]route{{http.MethodPost, "/settings/members/:number/reset", domain.Owner, withMember(d.resetMember)}},
	)
}

// withMember finds the member in the path.
func withMember(handle func(*visit, *domain.Member) error) handler {
	return func(v *visit) error {
		n, err := strconv.ParseInt(v.param("number"), 10, 64)
		m := v.Catalog.Member(domain.MemberNumber(n))
		if err != nil || m == nil {
			return domain.Missing("member")
		}
		return handle(v, m)
	}
}

// showMemberLink answers with the link itself, so that it passes through no address and no cookie.
func showMemberLink(v *visit, made commands.Invitation) error {
	return v.render("settings_link", struct {
		domain.Member
		Link    string
		Expires time.Time
	}{made.Member, v.Origin() + signin.LinkPath + made.Token, v.Now.Add(signin.LinkLifetime)})
}

func (d *dashboard) inviteMember(v *visit) error {
	made, err := d.ledger.Invite(v.ctx, v.call, domain.Person{Name: v.field("name"), Email: v.field("email")}, domain.Role(v.field("role")))
	if err != nil {
		return err
	}
	return showMemberLink(v, made)
}

func (d *dashboard) resetMember(v *visit, m *domain.Member) error {
	made, err := d.ledger.ResetPassword(v.ctx, v.call, m.Number)
	if err != nil {
		return err
	}
	return showMemberLink(v, made)
}

func (d *dashboard) changeMemberRole(v *visit, m *domain.Member) error {
	changed, err := d.ledger.ChangeRole(v.ctx, v.call, m.Number, domain.Role(v.field("role")))
	if err != nil {
		return err
	}
	if m.Number == v.Member.Number && changed.Role != domain.Owner {
		return v.redirect("/account", "Your role is changed.")
	}
	return v.redirect("/settings/members", "The role is saved.")
}

func (d *dashboard) removeMember(v *visit, m *domain.Member) error {
	if _, err := d.ledger.RemoveMember(v.ctx, v.call, m.Number); err != nil {
		return err
	}
	if m.Number == v.Member.Number {
		return v.redirect("/sign-in", "You are no longer a member.")
	}
	return v.redirect("/settings/members", "The member is removed.")
}
