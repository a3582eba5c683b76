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

type meantKey struct{}

// WithMeantKeyLimit has count asked before a mistyped key is taken for another, so that a limit on each license holds for every spelling.
func WithMeantKeyLimit(ctx context.Context, count func(key string) error) context.Context {
	return context.WithValue(ctx, meantKey{}, count)
}

// CountMeantKey applies the limit that [WithMeantKeyLimit] put in ctx, if there is one.
func CountMeantKey(ctx context.Context, key string) error {
	if count, ok := ctx.Value(meantKey{}).(func(string) error); ok {
		return count(key)
	}
	return nil
}
