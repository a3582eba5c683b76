// Package rig runs the real binary on loopback and calls it as fast as it
// answers. The benchmark is built on it.
package rig

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// Install is a binary and the secrets that its processes share.
type Install struct {
	Binary, MasterKey, OperatorToken string
	// Log receives what the servers write.
	Log *os.File
}

// Command prepares the binary to run against a database.
func (i Install) Command(ctx context.Context, databaseURL string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, i.Binary, args...)
	cmd.Env = append(os.Environ(), "SEATLEDGER_DATABASE_URL="+databaseURL,
		"SEATLEDGER_MASTER_KEY="+i.MasterKey, "SEATLEDGER_OPERATOR_TOKEN="+i.OperatorToken)
	return cmd
}

// Server is a running `seatledger serve`.
type Server struct {
	Address string
	cmd     *exec.Cmd
	exited  chan struct{}
}

// FreeAddress returns a loopback address that nothing listens on.
func FreeAddress() (string, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// Serve starts a server and waits until it is ready. It is killed when ctx ends.
func (i Install) Serve(ctx context.Context, databaseURL, address string) (*Server, error) {
	s := &Server{Address: address, cmd: i.Command(ctx, databaseURL, "serve", "--listen", address), exited: make(chan struct{})}
	s.cmd.Stdout, s.cmd.Stderr = i.Log, i.Log
	if err := s.cmd.Start(); err != nil {
		return nil, fmt.Errorf("start %s: %w", i.Binary, err)
	}
	go func() {
		_ = s.cmd.Wait() // how it ended is in its log
		close(s.exited)
	}()
	client := http.Client{Timeout: 30 * time.Second}
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline); {
		if response, err := client.Get("http://" + address + "/readyz"); err == nil {
			if _ = response.Body.Close(); response.StatusCode == http.StatusOK {
				return s, nil
			}
		}
		select {
		case <-s.exited:
			return nil, fmt.Errorf("the server exited; see %s", i.Log.Name())
		case <-time.After(50 * time.Millisecond):
		}
	}
	s.End(syscall.SIGKILL)
	return nil, errors.New("the server did not become ready")
}

// Signal sends the server a signal, unless it has exited.
func (s *Server) Signal(signal syscall.Signal) { _ = s.cmd.Process.Signal(signal) }

// End sends a signal and waits for the server to exit.
func (s *Server) End(signal syscall.Signal) {
	s.Signal(signal)
	<-s.exited
}

// PeakMemory is the most resident memory that the server has had, in bytes. It needs Linux.
func (s *Server) PeakMemory() (int64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.cmd.Process.Pid))
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	kilobytes, _, _ := strings.Cut(rest, "kB")
	n, err := strconv.ParseInt(strings.TrimSpace(kilobytes), 10, 64)
	return n << 10, err
}
