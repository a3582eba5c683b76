package kodester_test

import (
	"context"
	"net"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/http"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

var needsHTTPS = badRequest("This API needs HTTPS. Behind a proxy that ends TLS, the server needs --trusted-proxies.")

// openListener is bound to loopback, but tells the server that it listens on every interface.
type openListener struct{ net.Listener }

func (openListener) Addr() net.Addr { return &net.TCPAddr{IP: net.IPv4zero} }

func TestHTTPS(t *testing.T) {
	t.Parallel()
	s := newSeller(t)
	s.sell(nil)
	apiKey := s.admin.Create("/credentials", object{"kind": "kodester"}).Text("api_key")
	trusting, elsewhere := http.Config{TrustedProxies: []string{"127.0.0.1"}}, http.Config{TrustedProxies: []string{"127.0.0.2"}}

	for name, c := range map[string]struct {
		serve     func(*testing.T, *http.Server) testkit.Client
		config    http.Config
		forwarded string
		answered  bool
	}{
		"TLS":                              {overTLS, http.Config{}, "", true},
		"TLS, a stranger says http":        {overTLS, elsewhere, "http", true},
		"TLS, the proxy says http":         {overTLS, trusting, "http", false},
		"open":                             {openToAll, http.Config{}, "", false},
		"open, a stranger says https":      {openToAll, http.Config{}, "https", false},
		"open, another peer says https":    {openToAll, elsewhere, "https", false},
		"open, the proxy says https":       {openToAll, trusting, "HTTPS", true},
		"open, the proxy says http":        {openToAll, trusting, "http", false},
		"open, the proxy says nothing":     {openToAll, trusting, "", false},
		"open, only its client says https": {openToAll, trusting, "https, http", false},
		"open, plain HTTP allowed":         {openToAll, http.Config{AllowPlainHTTP: true}, "", true},
		"loopback":                         {onLoopback, http.Config{}, "", true},
		"loopback, the proxy says https":   {onLoopback, trusting, "https", true},
		"loopback, the proxy says http":    {onLoopback, trusting, "http", false},
	} {
		t.Run(name, func(t *testing.T) {
			server, err := http.New(s.server.Ledger, c.config)
			require.NoError(t, err)
			root := c.serve(t, server).With("X-Forwarded-Proto", c.forwarded)
			if c.answered {
				succeeds(appOn(root, apiKey).verify(named("")), license())
				return
			}
			needsHTTPS.answers(appOn(root, apiKey).everyCall()...)
			needsHTTPS.answers(appOn(root, "wrong").verify(named("")))
			root.Get("/healthz").Expect(200)
		})
	}
	require.Empty(t, s.seatEvents())
}

func overTLS(t *testing.T, server *http.Server) testkit.Client {
	front := httptest.NewTLSServer(server)
	t.Cleanup(front.Close)
	return testkit.Client{T: t, URL: front.URL, HTTP: front.Client()}
}

func onLoopback(t *testing.T, server *http.Server) testkit.Client {
	return serve(t, server, func(l net.Listener) net.Listener { return l })
}

func openToAll(t *testing.T, server *http.Server) testkit.Client {
	return serve(t, server, func(l net.Listener) net.Listener { return openListener{l} })
}

func serve(t *testing.T, server *http.Server, wrap func(net.Listener) net.Listener) testkit.Client {
	listener, err := (&net.ListenConfig{}).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error, 1)
	go func() { done <- server.Serve(ctx, wrap(listener), nil) }()
	client := testkit.NewClient(t, "http://"+listener.Addr().String())
	t.Cleanup(func() {
		client.HTTP.CloseIdleConnections()
		stop()
		require.NoError(t, <-done)
	})
	return client
}

func TestTheFlagAllowsPlainHTTP(t *testing.T) {
	t.Parallel()
	b := testkit.NewBinary(t)
	verify := func(flags ...string) testkit.Response {
		server := b.Serve(append(flags, "--trusted-proxies", "127.0.0.1")...)
		return appOn(server.With("X-Forwarded-Proto", "http"), "wrong").verify(named(""))
	}
	needsHTTPS.answers(verify())
	failure{401, "UNAUTHORIZED", "Invalid API key."}.answers(verify("--allow-plain-http"))
}
