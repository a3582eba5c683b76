package testkit

import (
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Receiver is a webhook endpoint on loopback. It checks every delivery with the Standard Webhooks library.
type Receiver struct {
	// Path is the webhook's in the native API.
	Path string

	t        testing.TB
	mu       sync.Mutex
	verifier *standardwebhooks.Webhook
	status   int
	got      []Response
}

// Hang is a status with which a receiver never answers.
const Hang = -1

// NewReceiver starts a receiver that answers 200, and gives the tenant a webhook to it.
func (t Tenant) NewReceiver(types ...string) *Receiver {
	t.T.Helper()
	r := &Receiver{t: t.T, status: http.StatusOK}
	server := httptest.NewServer(r)
	t.T.Cleanup(func() { server.CloseClientConnections(); server.Close() })
	r.mu.Lock()
	defer r.mu.Unlock()
	created := t.Create("/webhooks", JSON{"url": server.URL, "types": types})
	var err error
	r.verifier, err = standardwebhooks.NewWebhook(created.Text("secret"))
	require.NoError(t.T, err)
	r.Path = "/webhooks/" + created.Text("id")
	return r
}

func (r *Receiver) ServeHTTP(w http.ResponseWriter, request *http.Request) {
	body, err := io.ReadAll(request.Body)
	if err != nil {
		return // the sender was killed
	}
	r.mu.Lock()
	status := r.status
	assert.NoError(r.t, r.verifier.Verify(body, request.Header))
	r.got = append(r.got, Response{r.t, status, request.Header, string(body)})
	r.mu.Unlock()
	if status == Hang {
		<-request.Context().Done()
		return
	}
	w.WriteHeader(status)
}

// Answer sets the status of the answers from now on.
func (r *Receiver) Answer(status int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.status = status
}

// Await waits for n requests in all, and returns every one so far. Each has the status that it was given.
func (r *Receiver) Await(n int) (got []Response) {
	r.t.Helper()
	require.Eventually(r.t, func() bool {
		r.mu.Lock()
		defer r.mu.Unlock()
		got = r.got
		return len(got) >= n
	}, 2*time.Minute, 20*time.Millisecond)
	return got
}
