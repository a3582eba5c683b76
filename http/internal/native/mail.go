package native

import (
	"strconv"
	"time"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
	"github.com/seatledger/seatledger/projections"
)

// mailFields are the tenant's fields that concern mail.
type mailFields struct {
	SupportEmail *string `json:"support_email"`
	SupportURL   *string `json:"support_url"`
	RenewURL     *string `json:"renew_url"`
	Mail         struct {
		KeyOnPurchase  *bool `json:"key_on_purchase"`
		ExpiryReminder *bool `json:"expiry_reminder"`
		LostKey        *bool `json:"lost_key"`
		MemberLinks    *bool `json:"member_links"`
	} `json:"mail"`
}

func (f *mailFields) applyTo(t *domain.Tenant) {
	wire.Set(&t.Support.Email, f.SupportEmail)
	wire.Set(&t.Support.URL, f.SupportURL)
	wire.Set(&t.Support.RenewURL, f.RenewURL)
	wire.Set(&t.Mail.KeyOnPurchase, f.Mail.KeyOnPurchase)
	wire.Set(&t.Mail.ExpiryReminder, f.Mail.ExpiryReminder)
	wire.Set(&t.Mail.LostKey, f.Mail.LostKey)
	wire.Set(&t.Mail.MemberLinks, f.Mail.MemberLinks)
}

type mailSettingsJSON struct {
	SupportEmail *string             `json:"support_email"`
	SupportURL   *string             `json:"support_url"`
	RenewURL     *string             `json:"renew_url"`
	Mail         domain.MailSettings `json:"mail"`
}

func showMailSettings(t *domain.Tenant) mailSettingsJSON {
	return mailSettingsJSON{wire.OrNull(t.Support.Email), wire.OrNull(t.Support.URL), wire.OrNull(t.Support.RenewURL), t.Mail}
}

type mailJSON struct {
	ID            projections.Position  `json:"id"`
	Kind          domain.MailKind       `json:"kind"`
	Status        commands.MailStatus   `json:"status"`
	Cause         *string               `json:"cause"`
	Detail        *string               `json:"detail"`
	To            *string               `json:"to"`
	License       *string               `json:"license"`
	LicenseNumber *domain.LicenseNumber `json:"license_number"`
	Customer      *string               `json:"customer"`
	Member        *domain.MemberNumber  `json:"member"`
	QueuedAt      time.Time             `json:"queued_at"`
	NextAt        *time.Time            `json:"next_attempt_at"`
	Attempts      any                   `json:"attempts"`
}

func showMail(m *commands.Mail) mailJSON {
	return mailJSON{
		ID: m.ID, Kind: m.Kind, Status: m.Status, Cause: wire.OrNull(string(m.Cause)), Detail: wire.OrNull(m.Cause.Explain()),
		To: wire.OrNull(m.Customer.Email), License: wire.OrNull(m.LicenseID), LicenseNumber: wire.OrNull(m.License),
		Customer: wire.OrNull(m.Customer.ID), Member: wire.OrNull(m.Member), QueuedAt: m.QueuedAt, NextAt: m.NextAt, Attempts: m.Attempts,
	}
}

// mailID is the id in the path. What is not a number is 0, which no mail has.
func (r *request) mailID() projections.Position {
	n, _ := strconv.ParseInt(r.param("id"), 10, 63)
	return projections.Position(n)
}

func (a *api) sendKey(r *request, _ action) (domain.View, error) {
	return a.ledger.SendKey(r.ctx, r.call, r.licenseRef())
}

func (a *api) listMail(r *request) (any, error) {
	before, limit := projections.Position(r.cursor("before")), r.limit()
	if r.badQuery != nil {
		return nil, r.badQuery
	}
	list, err := a.ledger.Outbox().List(r.ctx, r.account.Tenant, commands.MailFilter{
		Status: commands.MailStatus(r.query.Get("status")), License: r.query.Get("license"), Before: before, Limit: limit + 1,
	})
	var answer struct {
		Mail []mailJSON            `json:"mail"`
		Next *projections.Position `json:"next"`
	}
	answer.Mail, answer.Next = page(list, limit, showMail, func(m *commands.Mail) projections.Position { return m.ID })
	return answer, err
}

func (a *api) getMail(r *request) (any, error) {
	m, err := a.ledger.Outbox().Get(r.ctx, r.account.Tenant, r.mailID())
	if err != nil {
		return nil, err
	}
	answer := struct {
		mailJSON
		Subject *string `json:"subject"`
		Text    *string `json:"text"`
	}{mailJSON: showMail(&m)}
	message, err := a.ledger.Outbox().Message(r.ctx, r.account.Tenant, &m)
	if message != nil {
		answer.Subject, answer.Text = &message.Subject, &message.Text
	}
	return answer, err
}

func (a *api) resendMail(r *request) (any, error) {
	if err := r.decode(&struct{}{}); err != nil {
		return nil, err
	}
	m, err := a.ledger.Outbox().Resend(r.ctx, r.account.Tenant, r.mailID())
	return showMail(&m), err
}

func (a *api) previewMail(r *request) (any, error) {
	body := struct {
		Kind domain.MailKind `json:"kind"`
	}{domain.KeyOnPurchase}
	if err := r.decode(&body); err != nil {
		return nil, err
	}
	m, err := a.ledger.Outbox().Preview(r.ctx, r.account.Tenant, body.Kind)
	return struct {
		Subject string `json:"subject"`
		Text    string `json:"text"`
		HTML    string `json:"html"`
	}{m.Subject, m.Text, m.HTML}, err
}

func (a *api) testMail(r *request) (any, error) {
	body := struct {
		Kind domain.MailKind `json:"kind"`
		To   string          `json:"to"`
	}{Kind: domain.KeyOnPurchase}
	if err := r.decode(&body); err != nil {
		return nil, err
	}
	m, err := a.ledger.Outbox().Test(r.ctx, r.account.Tenant, body.Kind, body.To)
	return struct {
		To      string `json:"to"`
		Subject string `json:"subject"`
	}{m.To, m.Subject}, err
}
