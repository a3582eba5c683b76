package rig

import (
	"bufio"
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httputil"
	"slices"
	"strconv"
	"time"
)

// Conn is one HTTP/1.1 connection. It does far less for each request than
// net/http's client, since it shares its cores with what it measures.
type Conn struct {
	Address string
	// Timeout bounds a call. It defaults to two minutes.
	Timeout time.Duration

	conn    net.Conn
	reader  *bufio.Reader
	request []byte
	body    []byte
}

// Answer is a response. Its body is good until the connection's next call.
type Answer struct {
	Status     int
	Body       []byte
	RetryAfter bool
}

// Has reports whether the body contains some text.
func (a Answer) Has(text string) bool { return bytes.Contains(a.Body, []byte(text)) }

func (a Answer) String() string { return fmt.Sprintf("%d %s", a.Status, a.Body) }

// Do sends a request, connecting if need be. Each line of headers ends in CRLF.
func (c *Conn) Do(method, path, headers, body string) (Answer, error) {
	if c.conn == nil {
		conn, err := net.DialTimeout("tcp", c.Address, 5*time.Second)
		if err != nil {
			return Answer{}, err
		}
		c.conn, c.reader = conn, bufio.NewReader(conn)
	}
	r := append(append(append(c.request[:0], method...), ' '), path...)
	r = append(append(r, " HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"...), headers...)
	r = strconv.AppendInt(append(r, "Content-Length: "...), int64(len(body)), 10)
	c.request = append(append(r, "\r\n\r\n"...), body...)
	if c.Timeout == 0 {
		c.Timeout = 2 * time.Minute
	}
	_ = c.conn.SetDeadline(time.Now().Add(c.Timeout)) // if it is closed, the write says so
	_, err := c.conn.Write(c.request)
	var answer Answer
	if err == nil {
		answer, err = c.read()
	}
	if err != nil {
		c.Close()
	}
	return answer, err
}

func (c *Conn) read() (a Answer, err error) {
	length, closing := -1, false
	for first := true; ; first = false {
		line, err := c.reader.ReadSlice('\n')
		if err != nil {
			return a, err
		}
		if line = bytes.TrimSpace(line); len(line) == 0 {
			break
		}
		if first && len(line) >= 12 {
			a.Status, _ = strconv.Atoi(string(line[9:12]))
		} else if value, ok := bytes.CutPrefix(line, []byte("Content-Length: ")); ok {
			length, _ = strconv.Atoi(string(value))
		}
		a.RetryAfter = a.RetryAfter || bytes.HasPrefix(line, []byte("Retry-After: "))
		closing = closing || string(line) == "Connection: close"
	}
	if length >= 0 {
		c.body = slices.Grow(c.body[:0], length)[:length]
		_, err = io.ReadFull(c.reader, c.body)
	} else if c.body, err = io.ReadAll(httputil.NewChunkedReader(c.reader)); err == nil {
		_, err = c.reader.Discard(2)
	}
	if closing {
		c.Close()
	}
	a.Body = c.body
	return a, err
}

// Close closes the connection. The next call opens another.
func (c *Conn) Close() {
	if c.conn != nil {
		_ = c.conn.Close()
		c.conn = nil
	}
}

// Native calls the native API, and decodes a successful answer into out unless that is nil.
func (c *Conn) Native(token, method, path, body string, out any) error {
	answer, err := c.Do(method, "/ledger/v1"+path, "Authorization: Bearer "+token+"\r\n", body)
	switch {
	case err != nil:
		return fmt.Errorf("%s %s: %w", method, path, err)
	case answer.Status >= http.StatusMultipleChoices:
		return fmt.Errorf("%s %s: %s", method, path, answer)
	case out == nil:
		return nil
	}
	return json.Unmarshal(answer.Body, out)
}

// Tenant is a tenant with a Kiwicodes credential.
type Tenant struct {
	Slug   string `json:"slug"`
	Token  string `json:"token"`
	APIKey string `json:"api_key"`
	Secret string `json:"secret"`
}

// NewTenant creates a tenant with a quota too large to reach, a product named
// "app" with these further fields, and a Kiwicodes credential.
func (c *Conn) NewTenant(operatorToken, slug, productFields string) (t Tenant, err error) {
	err = c.Native(operatorToken, "POST", "/tenants", `{"slug":"`+slug+`","limits":{"monthly_calls":1000000000000,"rate_limiting":false}}`, &t)
	if err == nil {
		err = c.Native(t.Token, "POST", "/products", `{"slug":"app",`+productFields+`}`, nil)
	}
	if err == nil {
		err = c.Native(t.Token, "POST", "/credentials", `{"kind":"kiwicodes"}`, &t)
	}
	return t, err
}

// Sign returns the headers of a Kiwicodes call made now.
func (t Tenant) Sign() string {
	date := time.Now().UTC().Format(http.TimeFormat)
	mac := hmac.New(sha256.New, []byte(t.Secret))
	mac.Write([]byte("kiwicodes-license\ndate: " + date))
	return "Date: " + date + "\r\n" + `Authorization: algorithm="hmac-sha256",headers="date",signature="` +
		base64.StdEncoding.EncodeToString(mac.Sum(nil)) + `",apikey="` + t.APIKey + "\"\r\n"
}
