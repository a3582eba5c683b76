package domain

import "testing"

func TestChangingTheHelpdesk(t *testing.T) {
	change := func(h Helpdesk) question {
		return func(s *State) answer { return answerOf(s.Catalog.ChangeHelpdesk(h)) }
	}
	changed := func(from, to Helpdesk) Event {
		e := &HelpdeskChanged{}
		e.Personal.Old, e.Personal.New = from, to
		return onTenant(e)
	}
	desk := Helpdesk{"help@example.com", "https://example.com/help", "https://example.com/renew"}
	set := []Event{changed(Helpdesk{}, desk)}
	badEmail := failsWith(Invalid, "support_email", "must be one email address, with no name")

	runScenarios(t, map[string]scenario{
		"it is set, trimmed":      {nil, change(Helpdesk{" " + desk.Email, desk.URL + "\n", desk.RenewURL}), emits(set...)},
		"the same is no event":    {set, change(desk), answer{}},
		"it can be taken away":    {set, change(Helpdesk{}), emits(changed(desk, Helpdesk{}))},
		"no name in the address":  {nil, change(Helpdesk{Email: "Help <help@example.com>"}), badEmail},
		"no second header":        {nil, change(Helpdesk{Email: "help@example.com\r\nBcc: other"}), badEmail},
		"no script for a link":    {nil, change(Helpdesk{URL: "javascript:alert(1)"}), failsWith(Invalid, "support_url", "must be an http or https address")},
		"no link without a start": {nil, change(Helpdesk{RenewURL: "example.com"}), failsWith(Invalid, "renew_url", "must be an http or https address")},
	})
}
