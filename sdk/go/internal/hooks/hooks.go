// Package hooks lets tests stand in for the machine. It is internal, so an app cannot.
package hooks

import "sync/atomic"

var (
	// ClockOffset shifts the wall clock, in nanoseconds.
	ClockOffset atomic.Int64
	// MachineID replaces the system's, unless it is nil.
	MachineID atomic.Pointer[string]
)
