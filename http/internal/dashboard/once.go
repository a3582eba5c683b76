package dashboard

import (
	"crypto/rand"

	"github.com/seatledger/seatledger/commands"
)

// Once marks a form whose answer holds a secret, so that a second submission of it is known.
func (*visit) Once() string { return rand.Text() }

// callOnce is the visit's call, made so that reloading its answer does nothing again.
func (v *visit) callOnce() commands.Call {
	call := v.call
	if v.field("once") != "" {
		call.Idempotency = &commands.Idempotency{Key: v.c.Request.URL.Path + "?" + v.Form.Encode()}
	}
	return call
}

func replayed(call commands.Call) bool { return call.Idempotency != nil && call.Idempotency.Replayed }
