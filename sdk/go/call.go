package seatledger

import (
	"context"
	"time"
)

const (
	// quickTimeout is for calls that hold up the app's start or exit. With lockGrace it stays under three seconds.
	quickTimeout = 2700 * time.Millisecond
	callTimeout  = 10 * time.Second
	// lockGrace is how long to wait for the store's lock once a call's time is up.
	lockGrace = 200 * time.Millisecond
)

// call asks the server, and stores what follows from its answer.
func (c *Client) call(ctx context.Context, timeout time.Duration, q question) outcome {
	return c.callAndAdopt(ctx, timeout, q, false)
}

// callAndAdopt is call. With adopt, a yes makes the answer's license the stored one.
func (c *Client) callAndAdopt(ctx context.Context, timeout time.Duration, q question, adopt bool) outcome {
	deadline := time.Now().Add(timeout)
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	o := c.ask(ctx, q)
	if o.answer == nil {
		return o
	}
	stored := c.store.update(deadline.Add(lockGrace), func(s *state) {
		s.setClock(o.answer.At)
		if adopt && o.Valid {
			s.switchTo(o.answer.License.ID)
			s.Key = o.answer.Key
		}
		s.applyTokens(o)
	})
	if o.Valid {
		o.OfflineUntil = c.judgeStored(stored, Status{}).OfflineUntil
	}
	return o
}

func (s *state) applyTokens(o outcome) {
	a := o.answer
	// The customer may have tried another key, or another copy of the app may have stored one meanwhile.
	concernsStored := a.Key != "" && a.Key == s.Key || a.License.ID != "" && a.License.ID == s.License
	switch {
	case !concernsStored:
	case a.endsTokens():
		s.Token, s.Borrowed = "", ""
	case !o.Valid || a.Token == "":
	case a.Action == "checkout":
		s.Borrowed = a.Token
	default:
		s.Token = a.Token
	}
}
