package domain

import (
	"cmp"
	"time"
)

// CheckImported reports whether the order's key has a license already, and refuses
// one that no import of this order could have left. What use does to a license
// (seats released or taken, a suspension, an end) makes no difference.
// The state must hold that license's customer and all its devices.
func (s *State) CheckImported(o Order, status Status, devices []DeviceID) (exists bool, _ error) {
	l, exists := s.FindOne(LicenseRef{Key: o.Key, Product: o.Product})
	if !exists || l.Ended == StatusDeleted && status == StatusDeleted {
		return exists, nil
	}
	o.PurchaseCode = cmp.Or(o.PurchaseCode, l.PurchaseCode)
	if !l.StartedAt.IsZero() && o.TermDays > 0 { // first use has set the expiry
		o.ExpiresAt = earlier(l.StartedAt.AddDate(0, 0, o.TermDays), o.ExpiresAt)
	}
	if _, err := s.IssueOnce(o); err != nil {
		return true, err
	}
	if MatchKey(o.PurchaseCode) != MatchKey(l.PurchaseCode) {
		return true, conflictf("key", "already belongs to a license with another purchase code")
	}
	if o.Subscription != "" && o.Subscription != l.Subscription {
		return true, conflictf("key", "already belongs to a license that does not follow this subscription, and an import changes no license")
	}
	if finality[status] > finality[l.Ended] {
		return true, conflictf("key", "already belongs to a license that is not %s, and an import changes no license", status)
	}
	for _, id := range devices {
		if s.Device(l.Number, id).Number == 0 {
			return true, conflictf("key", "already belongs to a license without the device %q, and an import changes no license", id)
		}
	}
	return true, nil
}

// TakeStatus gives a new license the status that it had at another service.
// Its expiry alone decides between active and expired.
func (l *License) TakeStatus(status Status, seats []Device, now time.Time) ([]Event, error) {
	why := Remark{Reason: "Imported with this status"}
	switch status {
	case StatusSuspended:
		return l.Suspend(ByHand, why)
	case StatusRevoked:
		return l.Revoke(why, seats)
	case StatusRefunded:
		return l.Refund(why, seats)
	case StatusDeleted:
		return l.Delete(why, seats)
	case StatusExpired:
		if l.ExpiresAt.IsZero() || !now.After(l.ExpiresAt) {
			return nil, Invalidf("status", "is expired, but the license has no expiry in the past")
		}
	case StatusActive:
	}
	return nil, nil
}
