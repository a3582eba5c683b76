package domain

import "time"

// App is what a client says of the software that is asking. The zero value fits every license.
type App struct {
	// Product is a slug.
	Product    string
	ReleasedAt time.Time
}

// Judge amends a rule's refusal. Another product's license is refused whatever its state. The release
// date comes last, so that an app that is too new still learns that its license or its seat is gone.
func (a App) Judge(l *License, p *Product, refusal Reason) Reason {
	switch {
	case a.Product != "" && a.Product != p.Slug:
		return WrongProduct
	case refusal == "" && !l.SupportExpiresAt.IsZero() && a.ReleasedAt.After(l.SupportExpiresAt):
		return VersionNotCovered
	}
	return refusal
}
