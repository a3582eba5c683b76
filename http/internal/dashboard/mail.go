package dashboard

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

func (d *dashboard) mailRoutes() []route {
	return slices.Concat(
		page("/mail", domain.Support, d.listMail),
		form("/mail/:id", domain.Support, d.showMail, d.resendMail),
		[]route{{http.MethodPost, "/licenses/:id/send-key", domain.Support, d.sendKey}},
	)
}

type mailKind struct {
	Kind  domain.MailKind
	Label string
}

var mailKinds = []mailKind{
	{domain.KeyOnPurchase, "Key after a purchase"}, {domain.KeyOnRequest, "Key sent by staff"}, {domain.ExpiryReminder, "Expiry reminder"},
	{domain.LostKey, "Lost keys"}, {domain.Invitation, "Invitation"}, {domain.PasswordReset, "Password reset"},
}

// MailLabel names a kind of mail.
func (*visit) MailLabel(kind domain.MailKind) string {
	if i := slices.IndexFunc(mailKinds, func(k mailKind) bool { return k.Kind == kind }); i >= 0 {
		return mailKinds[i].Label
	}
	return plainName(string(kind))
}

// Recipient names whom a mail is for. A member goes by name, since only owners see members' addresses.
func (v *visit) Recipient(m commands.Mail) string {
	switch {
	case m.Member != 0:
		who, _ := v.actorName(m.Member.Actor())
		return who
	case m.Customer.Number == 0:
		return "Nobody"
	}
	return cmp.Or(m.Customer.Email, fmt.Sprintf("Customer %d", m.Customer.Number))
}

func (d *dashboard) listMail(v *visit) error {
	before, err := v.queryNumber("before")
	if err != nil {
		return err
	}
	outbox := d.ledger.Outbox()
	all, err := outbox.List(v.ctx, v.Tenant, commands.MailFilter{
		Status: commands.MailStatus(v.Query.Get("status")), License: v.Query.Get("license"), Before: projections.Position(before), Limit: listLength + 1,
	})
	if err != nil {
		return err
	}
	list, next := cutList(all, func(m *commands.Mail) projections.Position { return m.ID })
	return v.render("mail", struct {
		Mail     []commands.Mail
		Statuses []commands.MailStatus
		Next     string
		Sends    bool
	}{list, outbox.Statuses(), next, outbox.From() != ""})
}

// mailID is the id in the path. What is not a number is 0, which no mail has.
func (v *visit) mailID() projections.Position {
	n, _ := strconv.ParseInt(v.param("id"), 10, 63)
	return projections.Position(n)
}

func mailPath(m *commands.Mail) string { return fmt.Sprint("/mail/", m.ID) }

func (d *dashboard) showMail(v *visit) error {
	outbox := d.ledger.Outbox()
	m, err := outbox.Get(v.ctx, v.Tenant, v.mailID())
	if err != nil {
		return err
	}
	message, err := outbox.Message(v.ctx, v.Tenant, &m)
	if err != nil {
		return err
	}
	return v.render("mail_message", struct {
		Mail    commands.Mail
		Message any
		Sends   bool
	}{m, message, outbox.From() != ""})
}

func (d *dashboard) resendMail(v *visit) error {
	m, err := d.ledger.Outbox().Resend(v.ctx, v.Tenant, v.mailID())
	if err != nil {
		return err
	}
	return v.redirect(mailPath(&m), "The mail is queued again.")
}

// sendKey leads to the mail's page, which has the message to copy if there is no SMTP server.
func (d *dashboard) sendKey(v *visit) error {
	view, err := d.ledger.SendKey(v.ctx, v.call, v.licenseRef())
	if err != nil {
		return err
	}
	outbox, notice := d.ledger.Outbox(), ""
	if outbox.From() != "" {
		notice = "The key is on its way."
	}
	newest, err := outbox.List(v.ctx, v.Tenant, commands.MailFilter{License: view.License.ID, Limit: 1})
	if err != nil || len(newest) == 0 {
		// The request is on record, and an error page would invite a second one.
		return v.redirect("/mail", notice)
	}
	return v.redirect(mailPath(&newest[0]), notice)
}
