package native

import (
	"time"

	"github.com/seatledger/seatledger/domain"
)

type blacklistJSON struct {
	Device      string    `json:"device"`
	Blacklisted bool      `json:"blacklisted"`
	Reason      string    `json:"reason"`
	Since       time.Time `json:"since"`
}

func showListing(e *domain.BlacklistEntry) blacklistJSON {
	return blacklistJSON{e.Device, e.Listed, e.Reason, e.Since}
}

func (a *api) blacklist(r *request) (any, error) {
	var body struct {
		Device string `json:"device"`
		domain.Remark
	}
	if err := r.decode(&body); err != nil {
		return nil, err
	}
	device, err := domain.ParseDevice("device", body.Device)
	if err != nil {
		return nil, err
	}
	entry, err := a.ledger.Blacklist(r.ctx, r.call, device, body.Remark)
	return showListing(&entry), err
}

func (a *api) unblacklist(r *request) (any, error) {
	why := domain.Remark{Reason: r.query.Get("reason")}
	if err := r.decode(&why); err != nil {
		return nil, err
	}
	device, err := domain.ParseDevice("device", r.param("device"))
	if err != nil {
		return nil, err
	}
	entry, err := a.ledger.Unblacklist(r.ctx, r.call, device, why)
	return showListing(&entry), err
}

func (a *api) listBlacklist(r *request) (any, error) {
	limit := r.limit()
	if r.badQuery != nil {
		return nil, r.badQuery
	}
	entries, err := a.read.Blacklist(r.ctx, r.account.Tenant, r.query.Get("after"), limit+1)
	var answer struct {
		Blacklist []blacklistJSON `json:"blacklist"`
		Next      *string         `json:"next"`
	}
	answer.Blacklist, answer.Next = page(entries, limit, showListing, func(e *domain.BlacklistEntry) string { return e.Device })
	return answer, err
}
