package throttle

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func TestOneKeyCannotTakeEverySlot(t *testing.T) {
	s := NewSlots[string](3, 2)
	take := func(key string, want error) func() {
		release, err := s.Take(t.Context(), key, 0)
		require.Equal(t, want, err)
		return release
	}
	first, second := take("greedy", nil), take("greedy", nil)
	take("greedy", ErrKeyFull)
	third := take("modest", nil)
	take("late", ErrFull)

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := s.Take(cancelled, "late", time.Hour)
	require.ErrorIs(t, err, context.Canceled)

	go first()
	waited, err := s.Take(t.Context(), "late", time.Hour)
	require.NoError(t, err)
	second()
	third()
	waited()
	require.Eventually(t, func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return len(s.byKey) == 0
	}, time.Minute, time.Millisecond)
}
