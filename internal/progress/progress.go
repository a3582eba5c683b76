// Package progress owns how long work tells its caller how far it has come.
package progress

import "context"

type key struct{}

// With asks long work done under ctx to report to a function.
func With(ctx context.Context, report func(done, total int64)) context.Context {
	return context.WithValue(ctx, key{}, report)
}

// Of returns what [With] put in ctx, or a function that does nothing.
func Of(ctx context.Context) func(done, total int64) {
	if report, ok := ctx.Value(key{}).(func(done, total int64)); ok {
		return report
	}
	return func(int64, int64) {}
}
