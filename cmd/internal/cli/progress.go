package cli

import (
	"context"
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/seatledger/seatledger/internal/progress"
)

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// withProgress returns a context under which long work draws a bar on screen, if that is a terminal. Calling wipe removes the bar.
func withProgress(ctx context.Context, screen io.Writer, label string) (_ context.Context, wipe func()) {
	if !isTerminal(screen) {
		return ctx, func() {}
	}
	// The work may run in the API's goroutine, and outlive a cancelled command.
	var mu sync.Mutex
	var bar *progressbar.ProgressBar
	wiped := false
	const steps = 1000
	draw := func(done, total int64) {
		mu.Lock()
		defer mu.Unlock()
		if wiped || total <= 0 {
			return
		}
		if bar == nil {
			bar = progressbar.NewOptions(steps, progressbar.OptionSetWriter(screen), progressbar.OptionSetDescription(printable(label)),
				progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetWidth(30), progressbar.OptionClearOnFinish())
		}
		// A total can grow, and a bar that has once been full draws no more.
		_ = bar.Set64(min(done*steps/total, steps-1))
	}
	return progress.With(ctx, draw), func() {
		mu.Lock()
		defer mu.Unlock()
		if wiped = true; bar != nil {
			_ = bar.Finish()
		}
	}
}

// showingProgress runs work with a bar for all that it does under the session's context.
func showingProgress[T any](s *session, label string, work func() (T, error)) (T, error) {
	outer := s.ctx
	ctx, wipe := withProgress(outer, s.cmd.ErrOrStderr(), label)
	s.ctx = ctx
	defer func() { s.ctx = outer; wipe() }()
	return work()
}
