package webhook

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

// Timeout bounds one attempt.
const Timeout = 15 * time.Second

// Sender makes attempts.
type Sender struct {
	client *http.Client
}

// NewSender returns a sender that follows no redirect and uses no proxy, since either could lead past the check on addresses.
func NewSender(allowPrivate bool) *Sender {
	dialer := &net.Dialer{Control: refusePrivate}
	if allowPrivate {
		dialer.Control = nil
	}
	return &Sender{&http.Client{
		Timeout:       Timeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{
			DialContext: dialer.DialContext, MaxIdleConns: 256, MaxIdleConnsPerHost: 16, IdleConnTimeout: 30 * time.Second,
			MaxResponseHeaderBytes: 64 << 10, DisableCompression: true,
		},
	}}
}

// Close drops idle connections.
func (s *Sender) Close() { s.client.CloseIdleConnections() }

// Secret writes a key as receivers are given it.
func Secret(key []byte) string { return "whsec_" + base64.StdEncoding.EncodeToString(key) }

// Message is something to deliver. Its id is the same in every attempt.
type Message struct {
	ID   string
	Body []byte
}

// Attempt is how one try went. The receiver's body is never kept.
type Attempt struct {
	At time.Time `json:"at"`
	// Status is 0 if there was no answer, and then Error says why.
	Status       int    `json:"status,omitempty"`
	Error        string `json:"error,omitempty"`
	Milliseconds int64  `json:"milliseconds"`

	retryAfter time.Duration
}

// Delivered reports whether the receiver took the message.
func (a Attempt) Delivered() bool { return a.Status >= 200 && a.Status < 300 }

// Gone reports whether the receiver asked for no more messages.
func (a Attempt) Gone() bool { return a.Status == http.StatusGone }

// Send makes one attempt.
func (s *Sender) Send(ctx context.Context, address string, key []byte, m Message) Attempt {
	a := Attempt{At: time.Now().UTC()}
	response, err := s.post(ctx, address, key, m, a.At)
	if err == nil {
		_, _ = io.CopyN(io.Discard, response.Body, 64<<10) // so that the connection can be used again
		_ = response.Body.Close()
		seconds, _ := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 16) // without one, the schedule stands
		a.Status, a.retryAfter = response.StatusCode, time.Duration(seconds)*time.Second
	} else {
		a.Error = explain(err)
	}
	a.Milliseconds = time.Since(a.At).Milliseconds()
	return a
}

func (s *Sender) post(ctx context.Context, address string, key []byte, m Message, at time.Time) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(m.Body))
	if err != nil {
		return nil, err
	}
	timestamp, mac := strconv.FormatInt(at.Unix(), 10), hmac.New(sha256.New, key)
	mac.Write([]byte(m.ID + "." + timestamp + "."))
	mac.Write(m.Body)
	request.Header = http.Header{
		"Content-Type": {"application/json"}, "User-Agent": {"seatledger"},
		"Webhook-Id": {m.ID}, "Webhook-Timestamp": {timestamp}, "Webhook-Signature": {"v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))},
	}
	return s.client.Do(request)
}

// explain words a failure without the address, which may hold a token, and without what the server's own network looks like.
func explain(err error) string {
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		return "the host name could not be resolved: " + dns.Name
	}
	wrapped, ok := errors.AsType[*url.Error](err)
	switch {
	case errors.Is(err, errPrivate):
		return errPrivate.Error()
	case ok && wrapped.Timeout():
		return "no answer within " + Timeout.String()
	case ok:
		err = wrapped.Err
	}
	if network, ok := errors.AsType[*net.OpError](err); ok {
		err = network.Err
	}
	text := strconv.QuoteToASCII(err.Error())
	return strings.Trim(text[:min(len(text), 200)], `"`)
}

// schedule is the specification's: the wait after each failed attempt.
var schedule = []time.Duration{
	5 * time.Second, 5 * time.Minute, 30 * time.Minute, 2 * time.Hour, 5 * time.Hour, 10 * time.Hour, 14 * time.Hour, 20 * time.Hour, 24 * time.Hour,
}

// RetryIn is the wait after a failed attempt, given how many came before it. It
// has up to a tenth added, so that the retries after an outage do not all come at once.
func (a Attempt) RetryIn(earlier int) (_ time.Duration, again bool) {
	if a.Delivered() || a.Gone() || earlier >= len(schedule) {
		return 0, false
	}
	return max(schedule[earlier]+rand.N(schedule[earlier]/10), a.retryAfter), true
}
