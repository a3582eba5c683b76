package http

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/seatledger/seatledger/http/internal/wire"
)

const maxHeaderBytes = 32 << 10

// Serve answers on a listener until ctx ends, and then finishes the requests
// that it has begun. It speaks TLS if it is given a configuration for that.
func (s *Server) Serve(ctx context.Context, listener net.Listener, tlsConfig *tls.Config) error {
	address, isTCP := listener.Addr().(*net.TCPAddr)
	s.loopbackOnly.Store(isTCP && address.IP.IsLoopback())
	requests, cancelRequests := context.WithCancel(wire.WithShutdown(context.Background(), ctx))
	defer cancelRequests()
	bounded := newBoundedListener(listener)
	server := &http.Server{
		BaseContext: func(net.Listener) context.Context { return requests },
		Handler:     bounded.shedding(s), ConnState: bounded.track, TLSConfig: tlsConfig, MaxHeaderBytes: maxHeaderBytes,
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, WriteTimeout: 90 * time.Second, IdleTimeout: 2 * time.Minute,
		// These are the failed handshakes of strangers, for the most part.
		ErrorLog: slog.NewLogLogger(s.config.Logger.Handler(), slog.LevelDebug),
	}
	failed := make(chan error, 1)
	go func() {
		if tlsConfig != nil {
			failed <- server.ServeTLS(bounded, "", "")
		} else {
			failed <- server.Serve(bounded)
		}
	}()
	select {
	case err := <-failed:
		return fmt.Errorf("serve: %w", err)
	case <-ctx.Done():
	}
	drainTimeout := cmp.Or(s.config.DrainTimeout, 25*time.Second)
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout)
	defer cancel()
	if err := server.Shutdown(ctx); err != nil {
		s.config.Logger.Warn("closing connections whose requests did not finish in time", "waited", drainTimeout)
		return server.Close()
	}
	return nil
}
