package seatledger

import (
	"context"
	"time"
)

// maxConsumePause is the longest Retry-After that is waited out, since the app is waiting too.
const maxConsumePause = 10 * time.Second

// Consume uses up some of a meter. It tries four times under one Idempotency-Key, so it counts once.
// A token is no substitute for the server's answer here.
func (c *Client) Consume(ctx context.Context, meter string, amount int64) Status {
	key := c.store.read().Key
	if key == "" {
		return refusal(notActivated)
	}
	q := question{action: "consume", idempotencyKey: randomID(), Key: key, Meter: meter, Amount: &amount}
	o := c.call(ctx, callTimeout, q)
	for _, pause := range []time.Duration{250 * time.Millisecond, 500 * time.Millisecond, time.Second} {
		if o.answer != nil || o.rejected || o.retryAfter > maxConsumePause || !sleep(ctx, max(jitter(pause), o.retryAfter)) {
			break
		}
		o = c.call(ctx, callTimeout, q)
	}
	return o.Status
}
