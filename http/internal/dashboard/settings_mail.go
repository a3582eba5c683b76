package dashboard

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/http/internal/wire"
)

func (d *dashboard) mailSettingsRoutes() []route {
	return slices.Concat(
		settingsForm("/mail", d.showMailSettings, d.changeMailSettings),
		settingsForm("/mail/preview", d.showMailPreview, d.testMail),
		page("/settings/mail/preview.html", domain.Owner, d.showMailAsHTML),
	)
}

func (d *dashboard) showMailSettings(v *visit) error {
	return v.render("settings_mail", struct {
		From, PublicURL string
		Kinds           []mailKind
	}{d.ledger.Outbox().From(), v.publicURL, mailKinds})
}

func (d *dashboard) changeMailSettings(v *visit) error {
	if _, err := d.ledger.ChangeTenant(v.ctx, v.call, func(t *domain.Tenant, _ *domain.Catalog) error {
		t.Support = domain.Helpdesk{Email: v.field("support_email"), URL: v.field("support_url"), RenewURL: v.field("renew_url")}
		t.Mail = domain.MailSettings{
			KeyOnPurchase: v.Form.Has("key_on_purchase"), ExpiryReminder: v.Form.Has("expiry_reminder"),
			LostKey: v.Form.Has("lost_key"), MemberLinks: v.Form.Has("member_links"),
		}
		return nil
	}); err != nil {
		return err
	}
	return v.redirect("/settings/mail", "The mail settings are saved.")
}

func (v *visit) previewedKind() domain.MailKind {
	return cmp.Or(domain.MailKind(v.Query.Get("kind")), domain.KeyOnPurchase)
}

func (d *dashboard) showMailPreview(v *visit) error {
	outbox := d.ledger.Outbox()
	message, err := outbox.Preview(v.ctx, v.Tenant, v.previewedKind())
	if err != nil {
		v.Problem = wire.Explain(v.c, err)
	}
	return v.render("settings_mail_preview", struct {
		Kind                domain.MailKind
		Kinds               []mailKind
		From, Subject, Text string
	}{v.previewedKind(), mailKinds, outbox.From(), message.Subject, message.Text})
}

// showMailAsHTML is a page of its own, since a mail needs the inline styles that the dashboard's policy forbids.
func (d *dashboard) showMailAsHTML(v *visit) error {
	message, err := d.ledger.Outbox().Preview(v.ctx, v.Tenant, v.previewedKind())
	if err == nil {
		v.c.Header("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; sandbox")
		v.c.Data(http.StatusOK, "text/html; charset=utf-8", []byte(message.HTML))
	}
	return err
}

func (d *dashboard) testMail(v *visit) error {
	if _, err := d.ledger.Outbox().Test(v.ctx, v.Tenant, v.previewedKind(), v.field("to")); err != nil {
		return err
	}
	return v.redirect("/settings/mail/preview?kind="+string(v.previewedKind()), "The mail server has taken the test mail.")
}
