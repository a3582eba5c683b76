package testkit

import (
	nethttp "net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/commands"
	"github.com/seatledger/seatledger/http"
)

// Description is the OpenAPI document that the server publishes. Tests share it, so none may change it.
type Description struct {
	*openapi3.T
	// Routes has each operation once for each of its servers.
	Routes []Route
}

// Route is an operation at one whole path, such as /ledger/v1/licenses/{id}.
type Route struct {
	Method, Path string
	Item         *openapi3.PathItem
	*openapi3.Operation

	segments []string
}

var described struct {
	sync.Mutex
	*Description
}

// describe asks a server of its own, so that no test finds the request in its log or its metrics.
func describe(t testing.TB, ledger *commands.Ledger) *Description {
	t.Helper()
	described.Lock()
	defer described.Unlock()
	if described.Description != nil {
		return described.Description
	}
	server, err := http.New(ledger, http.Config{})
	require.NoError(t, err)
	answer := Client{T: t, URL: "http://localhost", HTTP: server.Local("")}.Get("/openapi.json").Expect(nethttp.StatusOK)
	document, err := openapi3.NewLoader().LoadFromData([]byte(answer.Body))
	require.NoError(t, err)
	described.Description = &Description{document, routesOf(document)}
	return described.Description
}

func routesOf(document *openapi3.T) (routes []Route) {
	// This order tries a fixed segment before a parameter in its place.
	for _, path := range document.Paths.InMatchingOrder() {
		item := document.Paths.Value(path)
		servers := item.Servers
		if len(servers) == 0 {
			servers = document.Servers
		}
		for _, server := range servers {
			whole := strings.TrimSuffix(server.URL, "/") + path
			for method, operation := range item.Operations() {
				routes = append(routes, Route{method, whole, item, operation, strings.Split(whole, "/")})
			}
		}
	}
	return routes
}

// Find returns the route of a request and the values in its path, or nil if it has none.
func (d *Description) Find(r *nethttp.Request) (*Route, map[string]string) {
	segments := strings.Split(r.URL.EscapedPath(), "/")
	for i := range d.Routes {
		route, values := &d.Routes[i], map[string]string{}
		if route.Method == r.Method && slices.EqualFunc(route.segments, segments, func(pattern, segment string) bool {
			if !strings.HasPrefix(pattern, "{") {
				return pattern == segment
			}
			values[strings.Trim(pattern, "{}")], _ = url.PathUnescape(segment) // an escaped path always decodes
			return segment != ""
		}) {
			return route, values
		}
	}
	return nil, nil
}
