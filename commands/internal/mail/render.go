package mail

import (
	"context"
	"errors"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/signin"
	"github.com/seatledger/seatledger/projections"
)

// Message returns a mail as it would be sent now. It is nil for one that would not be, and
// for a member's link, which only its recipient may see.
func (o *Outbox) Message(ctx context.Context, tenant projections.TenantID, m *Mail) (*Message, error) {
	if m.Member != 0 || m.Status == Cancelled {
		return nil, nil
	}
	message, cause, err := o.render(ctx, tenant, m.ID)
	if err != nil || cause != "" {
		return nil, err
	}
	return &message, nil
}

// render makes a mail's message from the present state, or says why there is none to send.
func (o *Outbox) render(ctx context.Context, tenant projections.TenantID, id projections.Position) (Message, Cause, error) {
	requests, err := o.requests(ctx, tenant, id)
	if err != nil {
		return Message{}, "", err
	}
	catalog, err := o.read.Catalog(ctx, tenant)
	if err != nil {
		return Message{}, "", err
	}
	r, compose := requests[id], o.aboutLicense
	switch {
	case r.Member != 0:
		compose = o.aboutMember
	case r.Kind == domain.LostKey:
		compose = o.aboutCustomer
	}
	w := writer{catalog, o.config.PublicURL}
	l, cause, err := compose(ctx, tenant, w, r)
	if err != nil || cause != "" {
		return Message{}, cause, err
	}
	message, err := w.message(l, r.eventID)
	return message, "", err
}

func cannotMail(c *domain.Customer) Cause {
	switch {
	case !c.ErasedAt.IsZero():
		return customerErased
	case c.Email == "":
		return noAddress
	}
	return ""
}

func (o *Outbox) aboutLicense(ctx context.Context, tenant projections.TenantID, w writer, r request) (letter, Cause, error) {
	v, err := o.read.License(ctx, tenant, domain.LicenseRef{Number: r.stream.License()})
	switch cause := cannotMail(&v.Customer); {
	case err != nil || cause != "":
		return letter{}, cause, err
	case v.License.Ended != "":
		return letter{}, licenseEnded, nil
	case r.Kind != domain.ExpiryReminder:
		return w.key(r.Kind, &v), "", nil
	case !v.License.ExpiresAt.Equal(r.ExpiresAt):
		return letter{}, expiryMoved, nil
	case v.Status() != domain.StatusActive || v.At.After(r.ExpiresAt):
		return letter{}, notActive, nil
	}
	return w.reminder(&v), "", nil
}

func (o *Outbox) aboutCustomer(ctx context.Context, tenant projections.TenantID, w writer, r request) (letter, Cause, error) {
	customers, err := o.read.CustomersOf(ctx, tenant, []domain.Stream{r.stream})
	if err != nil {
		return letter{}, "", err
	}
	c := &customers[0]
	if cause := cannotMail(c); cause != "" {
		return letter{}, cause, nil
	}
	views, err := o.read.OpenLicenses(ctx, tenant, c.Number, maxLostKeys+1)
	if err != nil || len(views) == 0 {
		return letter{}, licenseEnded, err
	}
	return w.lostKeys(c.Contact, views), "", nil
}

func (o *Outbox) aboutMember(ctx context.Context, tenant projections.TenantID, w writer, r request) (letter, Cause, error) {
	m := w.catalog.Member(r.Member)
	switch {
	case m == nil:
		return letter{}, memberRemoved, nil
	case w.publicURL == "":
		return letter{}, noPublicURL, nil
	}
	token, err := o.signIns.MailToken(ctx, signin.Who{Tenant: int32(tenant), Member: int64(m.Number)}, int64(r.position))
	if errors.Is(err, signin.ErrUnknown) {
		return letter{}, linkGone, nil
	}
	return w.link(r.Kind, m, token), "", err
}
