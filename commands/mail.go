package commands

import (
	"context"

	"github.com/seatledger/seatledger/commands/internal/mail"
	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/projections"
)

type (
	// Mail is one mail in the outbox, queued or finished.
	Mail = mail.Mail
	// MailStatus is where a mail stands.
	MailStatus = mail.Status
	// MailFilter picks mail from the outbox.
	MailFilter = mail.Filter
	// MailFailure is the error of a test mail that the mail server did not take.
	MailFailure = mail.Failure
)

// Outbox lists, renders and resends mail.
func (l *Ledger) Outbox() *mail.Outbox { return l.outbox }

// SendKey has a license's key mailed to its customer.
func (l *Ledger) SendKey(ctx context.Context, call Call, ref domain.LicenseRef) (domain.View, error) {
	return l.onLicense(ctx, call, ref, func(cmd *commandContext, license *domain.License) ([]domain.Event, error) {
		return cmd.SendKey(license)
	})
}

// MailLostKeys has the keys of an address mailed to it. It does not tell whether there are any.
func (l *Ledger) MailLostKeys(ctx context.Context, call Call, email string) error {
	if err := domain.CheckName("email", email); err != nil {
		return err
	}
	_, err := run(ctx, l, call, projections.Want{Emails: []string{email}}, func(cmd *commandContext) (none struct{}, _ error) {
		return none, cmd.emit(cmd.MailLostKeys(email, cmd.now), nil)
	})
	return err
}
