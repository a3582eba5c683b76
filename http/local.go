package http

import (
	"fmt"
	"io"
	"net/http"
	"sync"

	"github.com/seatledger/seatledger/http/internal/native"
)

// Local returns a client that calls the native API inside this process, as
// the operator and on behalf of the tenant with this slug. The command line
// works through it, so the two cannot drift apart. The host in a URL is ignored.
func (s *Server) Local(tenant string) *http.Client {
	return &http.Client{Transport: localTransport{s, tenant}}
}

type localTransport struct {
	handler http.Handler
	tenant  string
}

// RoundTrip returns as soon as the handler has written its header, and streams the body.
func (t localTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	r = r.Clone(native.AsOperator(r.Context(), t.tenant))
	if r.Body == nil {
		r.Body = http.NoBody
	}
	body, pipe := io.Pipe()
	w := &pipedResponse{PipeWriter: pipe, header: http.Header{}, sent: make(chan *http.Response, 1)}
	go func() {
		defer func() {
			var aborted error
			if p := recover(); p != nil {
				aborted = fmt.Errorf("the answer was cut short: %v", p)
			}
			w.WriteHeader(http.StatusOK)
			_, _ = r.Body.Close(), pipe.CloseWithError(aborted)
		}()
		t.handler.ServeHTTP(w, r)
	}()
	response := <-w.sent
	response.Body, response.Request = body, r
	return response, nil
}

type pipedResponse struct {
	*io.PipeWriter
	header http.Header
	once   sync.Once
	sent   chan *http.Response
}

func (w *pipedResponse) Header() http.Header { return w.header }

func (w *pipedResponse) WriteHeader(status int) {
	w.once.Do(func() { w.sent <- &http.Response{StatusCode: status, Header: w.header.Clone(), ContentLength: -1} })
}

func (w *pipedResponse) Write(p []byte) (int, error) {
	w.WriteHeader(http.StatusOK)
	return w.PipeWriter.Write(p)
}

// Flush has nothing to do, since a pipe holds nothing back.
func (w *pipedResponse) Flush() {}
