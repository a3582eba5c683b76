package seatledger

import (
	"context"
	"strings"
	"time"
)

// Activate takes a seat, and stores the key and an offline token. Call it once.
func (c *Client) Activate(ctx context.Context, key string) Status {
	key = strings.TrimSpace(key)
	if key == "" {
		return refusal(unknownLicense)
	}
	return c.takeSeat(ctx, question{action: "activate", Key: key})
}

// StartTrial activates this device's trial of the product.
func (c *Client) StartTrial(ctx context.Context) Status {
	return c.takeSeat(ctx, question{action: "trial", Product: c.product})
}

func (c *Client) takeSeat(ctx context.Context, q question) Status {
	taken := c.callAndAdopt(ctx, callTimeout, q, true)
	if !taken.Valid {
		return taken.Status
	}
	// Only a check brings a token. If it goes unanswered, the seat is taken all the same.
	if checked := c.check(ctx, taken.answer.Key); checked.answer != nil {
		return checked.Status
	}
	return taken.Status
}

// Borrow checks a floating seat out, so that it works offline. Nobody else can have it until then.
// The product's offline_days is the longest, and is what a length of 0 gets.
func (c *Client) Borrow(ctx context.Context, length time.Duration) Status {
	key := c.store.read().Key
	if key == "" {
		return refusal(notActivated)
	}
	seconds := int64(length / time.Second)
	if length%time.Second > 0 {
		seconds++
	}
	return c.call(ctx, callTimeout, question{action: "checkout", Key: key, Seconds: seconds}).Status
}

// Deactivate frees the seat and, once the server has agreed, empties the store. Valid means that it was freed.
func (c *Client) Deactivate(ctx context.Context) Status {
	key := c.store.read().Key
	if key == "" {
		return refusal(notActivated)
	}
	o := c.call(ctx, callTimeout, question{action: "deactivate", Key: key})
	// A seat that is already free is what was asked for.
	if o.Valid || o.Reason == noSeatHeld {
		c.store.update(time.Now().Add(quickTimeout), func(s *state) {
			if s.Key == key {
				*s = state{}
			}
		})
	}
	o.Entitlements, o.OfflineUntil = nil, time.Time{}
	return o.Status
}
