package http

import (
	"context"
	"net"
	"net/http"
)

// A connection with a request in flight takes some 40 KB, so these bound a server's memory.
const (
	maxConnections = 8192
	// Past maxKeptAlive, a connection is closed after its answer. Otherwise idle ones could take every place.
	maxKeptAlive = maxConnections / 2
)

// boundedListener leaves connections in the kernel's queue while too many are open. Unlike
// netutil.LimitListener it does not wrap them, which would keep net/http from closing one gently.
type boundedListener struct {
	net.Listener
	open   chan struct{}
	closed <-chan struct{}
	close  func()
}

func newBoundedListener(listener net.Listener) *boundedListener {
	ctx, cancel := context.WithCancel(context.Background())
	return &boundedListener{listener, make(chan struct{}, maxConnections), ctx.Done(), cancel}
}

func (l *boundedListener) Accept() (net.Conn, error) {
	select {
	case l.open <- struct{}{}:
	case <-l.closed:
		return nil, net.ErrClosed
	}
	conn, err := l.Listener.Accept()
	if err != nil {
		<-l.open
	}
	return conn, err
}

func (l *boundedListener) Close() error {
	l.close()
	return l.Listener.Close()
}

// track is the server's ConnState.
func (l *boundedListener) track(_ net.Conn, state http.ConnState) {
	if state == http.StateClosed || state == http.StateHijacked {
		<-l.open
	}
}

func (l *boundedListener) shedding(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if len(l.open) > maxKeptAlive {
			w.Header().Set("Connection", "close")
		}
		next.ServeHTTP(w, r)
	})
}
