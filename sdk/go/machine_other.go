//go:build !darwin && !windows

package seatledger

import "cmp"

func systemID() string { return cmp.Or(readID("/etc/machine-id"), readID("/var/lib/dbus/machine-id")) }
