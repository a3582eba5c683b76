package http_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	nethttp "net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/http"
	"github.com/seatledger/seatledger/internal/testing/testdb"
	"github.com/seatledger/seatledger/internal/testing/testkit"
)

func TestMain(m *testing.M) { testdb.Main(m) }

type object = testkit.JSON

const check = "/license/check?licenseKey=KEY-1&productCode=app&hardwareId=pc-1"

var seat = object{"licenseKey": "KEY-1", "productCode": "app", "hardwareId": "pc-1"}

// sell creates a tenant with the license KEY-1, and returns its owner and its app.
func sell(s *testkit.Server) (testkit.Tenant, testkit.Client) {
	s.T.Helper()
	owner := s.NewTenant("acme", nil)
	app := owner.NewKiwicodes().On(s.Client)
	app.Post("/subscriptions/create", []object{{"productName": "app", "actKey": "KEY-1"}}).Expect(200)
	return owner, app
}

func TestHealthAndMetrics(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, testkit.Options{})
	owner, app := sell(s)
	for _, path := range []string{"/healthz", "/readyz"} {
		r := s.Get(path).Expect(200)
		require.Equal(t, "ok\n", r.Body)
		require.Equal(t, "nosniff", r.Header.Get("X-Content-Type-Options"))
		require.NotEmpty(t, r.Header.Get("X-Request-Id"))
		s.Do("HEAD", path, nil).Expect(200)
		s.Post(path, nil).Expect(405)
	}
	app.Get(check).Expect(200)
	s.Get("/KEY-1").Expect(404)

	s.Get("/metrics").Expect(401)
	s.WithToken(owner.Token).Get("/metrics").Expect(401)
	metrics := s.WithToken(testkit.OperatorToken).Get("/metrics").Expect(200).Body
	require.Contains(t, metrics, `seatledger_request_seconds_count{route="/api/v2/license/check",status="200"} 1`)
	require.Contains(t, metrics, `seatledger_request_seconds_count{route="unknown",status="404"} 1`)
	require.Regexp(t, `seatledger_events_appended_total [1-9]`, metrics)
	// A follower has a lag from when it first comes upon a tenant.
	require.Eventually(t, func() bool {
		return strings.Contains(s.WithToken(testkit.OperatorToken).Get("/metrics").Body, "seatledger_follower_lag_events{")
	}, time.Minute, 50*time.Millisecond)
	for _, private := range []string{"KEY-1", "pc-1", "kc_pub_", "kc_sec_", "signature", owner.Token, testkit.OperatorToken} {
		require.NotContains(t, metrics+s.Log(), private)
	}
}

func TestOnlyATrustedProxyNamesTheClient(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		trusted            []string
		forwarded, address string
	}{
		"no proxy":           {nil, "192.0.2.7", "127.0.0.1"},
		"another proxy":      {[]string{"198.51.100.0/24"}, "192.0.2.7", "127.0.0.1"},
		"a forged first hop": {[]string{"127.0.0.1"}, "203.0.113.1, 192.0.2.7", "192.0.2.7"},
		"two proxies":        {[]string{"127.0.0.0/8", "198.51.100.0/24"}, "2001:db8::7, 198.51.100.1", "2001:db8::7"},
		"not an address":     {[]string{"127.0.0.1"}, "<b>", "127.0.0.1"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			owner, app := sell(testkit.Start(t, testkit.Options{Config: http.Config{TrustedProxies: c.trusted}}))
			app.With("X-Forwarded-For", c.forwarded).Post("/license/activate", seat).Expect(200)
			event := owner.Get("/events?type=seat.activated")
			require.Equal(t, c.address, event.Text("events.0.personal.address"))
			require.NotContains(t, fmt.Sprint(event.Value("events.0.data")), c.address)
		})
	}
}

func TestConfiguration(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, testkit.Options{})
	_, err := http.New(s.Ledger, http.Config{TrustedProxies: []string{"proxy"}})
	require.ErrorContains(t, err, "trusted proxies")

	// With no operator token, the process itself is the only operator.
	owner, _ := sell(s)
	server, err := http.New(s.Ledger, http.Config{})
	require.NoError(t, err)
	local := testkit.Client{T: t, URL: "http://localhost", HTTP: server.Local("acme")}
	local.With("Authorization", "Bearer ").Get("/metrics").Expect(401)
	local.Post("/ledger/v1/blacklist", object{"device": "pc-1"}).Expect(201)
	event := owner.Get("/events?type=device.blacklisted")
	require.Equal(t, []string{"operator", "cli"}, []string{event.Text("events.0.actor"), event.Text("events.0.via")})
}

func TestRequestsThatNoClientLibraryWouldSend(t *testing.T) {
	t.Parallel()
	s := testkit.Start(t, testkit.Options{})
	const post = "POST /ledger/v1/tenants HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer " + testkit.OperatorToken + "\r\n"
	for name, c := range map[string]struct {
		request string
		status  int
	}{
		"a huge body that is never sent": {post + "Content-Length: 9999999999\r\n\r\n", 413},
		"a chunked body past the limit":  {post + "Transfer-Encoding: chunked\r\n\r\n100001\r\n" + strings.Repeat(" ", 1<<20+1) + "\r\n0\r\n\r\n", 413},
		"a broken chunk":                 {post + "Transfer-Encoding: chunked\r\n\r\nzz\r\n", 400},
		"huge headers":                   {post + "Padding: " + strings.Repeat("x", 40<<10) + "\r\n\r\n", 431},
		"a path that does not decode":    {"GET /%zz HTTP/1.1\r\nHost: localhost\r\n\r\n", 400},
		"no path":                        {"GET * HTTP/1.1\r\nHost: localhost\r\n\r\n", 404},
	} {
		conn, err := (&net.Dialer{}).DialContext(t.Context(), "tcp", strings.TrimPrefix(s.URL, "http://"))
		require.NoError(t, err)
		_, err = io.WriteString(conn, c.request)
		require.NoError(t, err, name)
		response, err := nethttp.ReadResponse(bufio.NewReader(conn), nil)
		require.NoError(t, err, name)
		require.Equal(t, c.status, response.StatusCode, name)
		_, _ = conn.Close(), response.Body.Close()
	}
	require.Empty(t, s.Operator().Get("/tenants").List("tenants"))
}

func TestForwardingHeadersFromAnUntrustedPeerAreLoggedOnce(t *testing.T) {
	t.Parallel()
	for want, trusted := range [][]string{{"127.0.0.1"}, nil} {
		s := testkit.Start(t, testkit.Options{Config: http.Config{TrustedProxies: trusted}})
		s.Get("/healthz")
		require.NotContains(t, s.Log(), "--trusted-proxies")
		for range 3 {
			s.With("X-Forwarded-For", "192.0.2.1").Get("/healthz")
		}
		require.Equal(t, want, strings.Count(s.Log(), "--trusted-proxies"))
	}
}
