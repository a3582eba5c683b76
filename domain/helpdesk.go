package domain

import (
	"cmp"
	"strings"
	"time"
)

// Helpdesk is where a tenant's customers turn. Mail and the portal show it.
type Helpdesk struct {
	Email string `json:"support_email,omitempty"`
	URL   string `json:"support_url,omitempty"`
	// RenewURL is where a license that is about to expire can be renewed.
	RenewURL string `json:"renew_url,omitempty"`
}

// HelpdeskChanged replaces a tenant's helpdesk. The address may be a person's, so none of it is in the hashed bytes.
type HelpdeskChanged struct {
	Personal struct {
		Old Helpdesk `json:"old"`
		New Helpdesk `json:"new"`
	} `json:"-"`
}

var _ = define[HelpdeskChanged]("tenant.support_changed")

// ChangeHelpdesk gives the tenant another helpdesk.
func (c *Catalog) ChangeHelpdesk(h Helpdesk) ([]Event, error) {
	h = Helpdesk{strings.TrimSpace(h.Email), strings.TrimSpace(h.URL), strings.TrimSpace(h.RenewURL)}
	if h == c.Tenant.Support {
		return nil, nil
	}
	if h.Email != "" && !mailable(h.Email) {
		return nil, Invalidf("support_email", "must be one email address, with no name")
	}
	if err := cmp.Or(checkOptionalURL("support_url", h.URL), checkOptionalURL("renew_url", h.RenewURL)); err != nil {
		return nil, err
	}
	changed := &HelpdeskChanged{}
	changed.Personal.Old, changed.Personal.New = c.Tenant.Support, h
	return catalogEvent(changed), nil
}

func checkOptionalURL(field, text string) error {
	if text == "" {
		return nil
	}
	return checkURL(field, text)
}

func (e *HelpdeskChanged) apply(s *State, _ Stream, _ time.Time) error {
	s.editCatalog().Tenant.Support = e.Personal.New
	return nil
}
