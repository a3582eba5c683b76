//go:build !linux

package localpg

import "net"

// listenerIs takes the connection itself as proof. A postmaster writes postmaster.pid before it listens, and
// without process namespaces the id there means the same to everyone.
func listenerIs(*net.UnixConn, int) bool { return true }
