package commands

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/seatledger/seatledger/domain"
	"github.com/seatledger/seatledger/internal/throttle"
)

var errNoExactKey = errors.New("no license has exactly this key")

// forgiving carries out a client's request, and if no license has its key, does so again with the key that was meant.
// A guess is counted only once that has failed too. Staff's keys must be exact.
func forgiving[T any](ctx context.Context, l *Ledger, call Call, target Target, do func(context.Context, Target) (T, error)) (T, error) {
	typed := target.Ref.Key
	if typed == "" || target.Ref.Via == "" {
		return do(ctx, target)
	}
	var unknown atomic.Bool
	result, err := do(throttle.WithGuessLimit(ctx, func(known bool) error {
		if unknown.Store(!known); !known && call.Idempotency != nil {
			return errNoExactKey // so that this outcome is not the one on record
		}
		return throttle.CountGuess(ctx, true)
	}), target)
	abandoned := errors.Is(err, errNoExactKey)
	if !unknown.Load() || err != nil && !abandoned {
		return result, err
	}
	target.Ref.Key, err = l.read.MeantKey(ctx, call.Tenant, typed)
	switch {
	case err != nil:
	case domain.MatchKey(target.Ref.Key) != domain.MatchKey(typed):
		err = throttle.CountMeantKey(ctx, target.Ref.Key)
	case !abandoned:
		return result, throttle.CountGuess(ctx, false)
	}
	if err != nil {
		return result, err
	}
	return do(ctx, target)
}
