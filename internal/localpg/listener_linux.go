package localpg

import (
	"net"
	"syscall"
)

// listenerIs asks the kernel who listens at the far end of conn. That also catches a postmaster in another
// container, whose process id means something else here.
func listenerIs(conn *net.UnixConn, pid int) bool {
	raw, err := conn.SyscallConn()
	if err != nil {
		return false
	}
	var peer *syscall.Ucred
	controlErr := raw.Control(func(fd uintptr) {
		peer, err = syscall.GetsockoptUcred(int(fd), syscall.SOL_SOCKET, syscall.SO_PEERCRED)
	})
	return controlErr == nil && err == nil && int(peer.Pid) == pid
}
