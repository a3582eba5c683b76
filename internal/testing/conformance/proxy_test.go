//go:build sdk && unix

package conformance

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"path"
	"slices"
	"sync"
	"testing"
	"time"
)

// proxy stands between the apps and the server. It records each call, and lets a fault decide what becomes of it.
type proxy struct {
	url, server string
	client      *http.Client

	mu    sync.Mutex
	fault fault
	calls []call
}

// call is one request of an SDK's.
type call struct {
	action, path, idempotencyKey string
	fields                       object
	at                           time.Time

	proxy *proxy
	// abandoned is closed when the SDK hangs up.
	abandoned <-chan struct{}
}

type answer struct {
	status int
	header http.Header
	body   []byte
}

type fault func(http.ResponseWriter, call)

func newProxy(t *testing.T, server string) *proxy {
	p := &proxy{server: server, fault: pass, client: &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}}
	p.url = listen(t, httptest.NewServer(p))
	return p
}

// listen has the test close a server, with any call that still hangs there.
func listen(t *testing.T, server *httptest.Server) string {
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	return server.URL
}

func (p *proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	c := call{action: path.Base(r.URL.Path), path: r.URL.Path, idempotencyKey: r.Header.Get("Idempotency-Key"),
		at: time.Now(), proxy: p, abandoned: r.Context().Done()}
	body, _ := io.ReadAll(r.Body)
	if err := json.Unmarshal(body, &c.fields); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	p.mu.Lock()
	p.calls = append(p.calls, c)
	fault := p.fault
	p.mu.Unlock()
	fault(w, c)
}

// set applies a fault to every call from now on.
func (p *proxy) set(f fault) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.fault = f
}

// seen returns the calls so far of these actions, or of all if none is given.
func (p *proxy) seen(actions ...string) []call {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(p.calls), func(c call) bool { return len(actions) > 0 && !slices.Contains(actions, c.action) })
}

// forward asks the server. If that is down, the SDK's connection is dropped.
func (c call) forward() answer {
	body, _ := json.Marshal(c.fields) // It was just decoded.
	request, _ := http.NewRequest(http.MethodPost, c.proxy.server+c.path, bytes.NewReader(body))
	request.Header.Set("Content-Type", "application/json")
	if c.idempotencyKey != "" {
		request.Header.Set("Idempotency-Key", c.idempotencyKey)
	}
	response, err := c.proxy.client.Do(request)
	if err != nil {
		panic(http.ErrAbortHandler)
	}
	defer func() { _ = response.Body.Close() }()
	body, _ = io.ReadAll(response.Body)
	response.Header.Del("Content-Length")
	response.Header.Del("Connection")
	return answer{response.StatusCode, response.Header, body}
}

func (a answer) write(w http.ResponseWriter) {
	maps.Copy(w.Header(), a.header)
	w.WriteHeader(a.status)
	_, _ = w.Write(a.body)
}
