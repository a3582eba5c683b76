package seatledger

import (
	"context"
	"time"
)

// Status asks the server, for three seconds at most, and falls back on the stored token.
// Call it at each start. It never takes a seat.
func (c *Client) Status(ctx context.Context) Status {
	key := c.store.read().Key
	if key == "" {
		return c.withoutKey()
	}
	o := c.check(ctx, key)
	if o.answer == nil {
		return c.offline(o.Status)
	}
	return o.Status
}

func (c *Client) check(ctx context.Context, key string) outcome {
	return c.call(ctx, quickTimeout, question{action: "check", Key: key, Token: true})
}

// offline judges the stored tokens. It notes the time, so that a clock turned back later is noticed.
func (c *Client) offline(otherwise Status) Status {
	return c.judgeStored(c.store.update(time.Now().Add(lockGrace), (*state).noteTime), otherwise)
}

// withoutKey serves an air-gapped machine, which has a token but no key to ask the server with.
func (c *Client) withoutKey() Status {
	if c.store.read().Borrowed == "" {
		return refusal(notActivated)
	}
	return c.offline(Status{Reason: unreachable, Detail: "The installed token has expired. Install a new one."})
}
