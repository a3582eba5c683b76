package throttle

import "context"

type guessKey struct{}

// WithGuessLimit has the lookup of a license key under ctx ask count whether it may be answered.
// count is told whether the key is known, and may be asked more than once for one request.
func WithGuessLimit(ctx context.Context, count func(known bool) error) context.Context {
	return context.WithValue(ctx, guessKey{}, count)
}

// CountGuess applies the limit that [WithGuessLimit] put in ctx, if there is one.
func CountGuess(ctx context.Context, known bool) error {
	if count, ok := ctx.Value(guessKey{}).(func(bool) error); ok {
		return count(known)
	}
	return nil
}
