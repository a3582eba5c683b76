package seatledger

import (
	"encoding/json"
	"strings"
	"time"
)

// claims are what an offline token says.
type claims struct {
	Iss, Sub                    string
	Iat, Exp                    int64
	Product, Device, Plan, Tier string
	Trial, Test                 bool
	Entitlements                []string
	SupportExpiresAt            time.Time `json:"support_expires_at"`
}

// verify reads a JWT, if a shipped key signed it for this tenant.
func (c *Client) verify(token string) (t claims, ok bool) {
	parts := strings.Split(token, ".")
	if len(parts) != 3 {
		return t, false
	}
	decode := func(part string, into any) bool {
		text, err := base64URL.DecodeString(part)
		return err == nil && json.Unmarshal(text, into) == nil
	}
	var header struct{ Alg string }
	signature, err := base64URL.DecodeString(parts[2])
	ok = err == nil && c.keys.signed(parts[0]+"."+parts[1], signature) && decode(parts[0], &header) && decode(parts[1], &t)
	return t, ok && header.Alg == "EdDSA" && t.Iss == c.tenant
}

// judge says whether a token licenses the app now. The state tells how far the clock can be trusted.
func (c *Client) judge(token string, s state) Status {
	t, ok := c.verify(token)
	if !ok {
		return Status{Reason: badSignature, Detail: "This is not a token from the license server, or it was changed."}
	}
	now, turnedBack := s.now()
	end := time.Unix(t.Exp, 0).UTC()
	switch objection := c.objection(t.Product, t.SupportExpiresAt); {
	case objection != "":
		return refusal(objection)
	case t.Device != c.device:
		return refusal(deviceNotAllowed)
	// The token's start shows a clock turned back even if the store was deleted.
	case turnedBack || now.Before(time.Unix(t.Iat, 0).Add(-clockTolerance)):
		return refusal(clockChanged)
	case !now.Before(end):
		return refusal(expired)
	}
	return Status{Valid: true, Offline: true, Entitlements: t.Entitlements, Plan: t.Plan, Tier: t.Tier, Trial: t.Trial, Test: t.Test,
		SupportExpiresAt: t.SupportExpiresAt, OfflineUntil: end}
}

// judgeStored returns the status of the first stored token that lasts. The check's comes first, since its terms are newer.
func (c *Client) judgeStored(s state, otherwise Status) Status {
	for _, token := range []string{s.Token, s.Borrowed} {
		status := c.judge(token, s)
		if status.Valid {
			return status
		}
		if status.Reason == clockChanged || status.Reason == versionNotCovered {
			otherwise = status
		}
	}
	return otherwise
}
