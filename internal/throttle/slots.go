package throttle

import (
	"context"
	"errors"
	"sync"
	"time"
)

// The two ways in which [Slots.Take] finds no room.
var (
	ErrKeyFull = errors.New("this key holds all the slots that it may")
	ErrFull    = errors.New("every slot is taken")
)

// Slots caps how much slow work runs at once, in all and for each key, so that one tenant cannot shut out the others.
type Slots[K comparable] struct {
	all  chan struct{}
	each int

	mu    sync.Mutex
	byKey map[K]*keySlots
}

type keySlots struct {
	held chan struct{}
	// users hold one of the slots, or wait for one.
	users int
}

// NewSlots returns some slots, of which one key can hold each.
func NewSlots[K comparable](all, each int) *Slots[K] {
	return &Slots[K]{all: make(chan struct{}, all), each: each, byKey: map[K]*keySlots{}}
}

// Take waits up to patience for a slot, in order of arrival. The caller must release it.
func (s *Slots[K]) Take(ctx context.Context, key K, patience time.Duration) (release func(), _ error) {
	own := s.addUser(key, 1)
	deadline := time.Now().Add(patience)
	err := acquire(ctx, own.held, deadline, ErrKeyFull)
	if err == nil {
		if err = acquire(ctx, s.all, deadline, ErrFull); err == nil {
			return func() { <-s.all; <-own.held; s.addUser(key, -1) }, nil
		}
		<-own.held
	}
	s.addUser(key, -1)
	return nil, err
}

func (s *Slots[K]) addUser(key K, n int) *keySlots {
	s.mu.Lock()
	defer s.mu.Unlock()
	own := s.byKey[key]
	if own == nil {
		own = &keySlots{held: make(chan struct{}, s.each)}
		s.byKey[key] = own
	}
	own.users += n
	if own.users == 0 {
		delete(s.byKey, key)
	}
	return own
}

func acquire(ctx context.Context, semaphore chan struct{}, deadline time.Time, full error) error {
	select {
	case semaphore <- struct{}{}:
		return nil
	default:
	}
	select {
	case semaphore <- struct{}{}:
		return nil
	case <-time.After(time.Until(deadline)):
		return full
	case <-ctx.Done():
		return ctx.Err()
	}
}
