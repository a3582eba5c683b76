package testkit

import (
	"bytes"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// JSON is an object to send.
type JSON = map[string]any

// Client calls a server. It is a value: each With method returns a changed copy.
type Client struct {
	T    testing.TB
	URL  string
	HTTP *http.Client
	// Observe, if set, is told of every request that gets an answer.
	Observe func(Exchange)
	header  map[string]string
}

// NewClient returns a client that follows no redirect.
func NewClient(t testing.TB, url string) Client {
	return Client{T: t, URL: url, HTTP: &http.Client{
		Transport: &http.Transport{MaxIdleConnsPerHost: 256}, Timeout: 2 * time.Minute,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

// With adds a header to every request. An empty value takes it away.
func (c Client) With(name, value string) Client {
	header := map[string]string{}
	maps.Copy(header, c.header)
	header[name], c.header = value, header
	return c
}

// WithToken adds a bearer token to every request.
func (c Client) WithToken(token string) Client { return c.With("Authorization", "Bearer "+token) }

// Do sends a request. A body is sent as it is if it is a string or bytes, and
// else as JSON. It is safe in any goroutine: a request that fails has status 0.
func (c Client) Do(method, path string, body any) Response {
	c.T.Helper()
	var payload []byte
	var err error
	switch body := body.(type) {
	case nil:
	case string:
		payload = []byte(body)
	case []byte:
		payload = body
	default:
		payload, err = json.Marshal(body)
		assert.NoError(c.T, err)
	}
	failed := Response{T: c.T}
	request, err := http.NewRequestWithContext(c.T.Context(), method, c.URL+path, bytes.NewReader(payload))
	if !assert.NoError(c.T, err) {
		return failed
	}
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	for name, value := range c.header {
		if request.Header.Del(name); value != "" {
			request.Header.Set(name, value)
		}
	}
	response, err := c.HTTP.Do(request)
	if !assert.NoError(c.T, err) {
		return failed
	}
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	assert.NoError(c.T, err)
	answer := Response{c.T, response.StatusCode, response.Header, string(text)}
	if c.Observe != nil {
		c.Observe(Exchange{request, payload, answer})
	}
	return answer
}

// Get sends a GET.
func (c Client) Get(path string) Response { c.T.Helper(); return c.Do(http.MethodGet, path, nil) }

// Post sends a POST.
func (c Client) Post(path string, body any) Response {
	c.T.Helper()
	return c.Do(http.MethodPost, path, body)
}

// Patch sends a PATCH.
func (c Client) Patch(path string, body any) Response {
	c.T.Helper()
	return c.Do(http.MethodPatch, path, body)
}

// Delete sends a DELETE.
func (c Client) Delete(path string) Response { c.T.Helper(); return c.Do(http.MethodDelete, path, nil) }

// Response is an answer, read whole.
type Response struct {
	T      testing.TB
	Status int
	Header http.Header
	Body   string
}

// Expect fails the test unless the answer has this status.
func (r Response) Expect(status int) Response {
	r.T.Helper()
	require.Equal(r.T, status, r.Status, r.Body)
	return r
}

// Is fails the test unless the answer has this status and this whole JSON body.
func (r Response) Is(status int, body string) {
	r.T.Helper()
	require.JSONEq(r.T, body, r.Expect(status).Body)
}

// Value is what lies at a dotted path, such as "seats.0.device", or nil.
func (r Response) Value(path string) (value any) {
	r.T.Helper()
	assert.NoError(r.T, json.Unmarshal([]byte(r.Body), &value), r.Body)
	for step := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '.' }) {
		list, _ := value.([]any)
		if i, err := strconv.Atoi(step); err == nil && i < len(list) {
			value = list[i]
		} else {
			object, _ := value.(JSON)
			value = object[step]
		}
	}
	return value
}

func valueAs[T any](r Response, path string) T {
	r.T.Helper()
	value, ok := r.Value(path).(T)
	assert.True(r.T, ok, "%s is not a %T in %s", path, value, r.Body)
	return value
}

// Text is the string at a path.
func (r Response) Text(path string) string { r.T.Helper(); return valueAs[string](r, path) }

// Int is the number at a path.
func (r Response) Int(path string) int { r.T.Helper(); return int(valueAs[float64](r, path)) }

// List is the array at a path.
func (r Response) List(path string) []any { r.T.Helper(); return valueAs[[]any](r, path) }

// Column is one field of each object in the array at a path.
func (r Response) Column(path, field string) []any {
	r.T.Helper()
	column := []any{}
	for _, item := range r.List(path) {
		object, _ := item.(JSON)
		column = append(column, object[field])
	}
	return column
}
