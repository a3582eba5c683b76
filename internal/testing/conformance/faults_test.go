//go:build sdk && unix

package conformance

import (
	"bytes"
	"crypto/ed25519"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"sync/atomic"
	"time"
)

func pass(w http.ResponseWriter, c call) { c.forward().write(w) }

func dropCall(http.ResponseWriter, call) { panic(http.ErrAbortHandler) }

func dropAnswer(w http.ResponseWriter, c call) {
	c.forward()
	dropCall(w, c)
}

func hang(_ http.ResponseWriter, c call) { <-c.abandoned }

// trickle never ends its answer, but sends often enough to defeat a timeout on each read.
func trickle(w http.ResponseWriter, c call) {
	for {
		_, _ = w.Write([]byte(" "))
		_ = http.NewResponseController(w).Flush()
		select {
		case <-c.abandoned:
			return
		case <-time.After(200 * time.Millisecond):
		}
	}
}

func delay(d time.Duration) fault {
	return func(w http.ResponseWriter, c call) {
		time.Sleep(d)
		pass(w, c)
	}
}

// problem is an unsigned error, with a Retry-After unless that is empty.
func problem(status int, retryAfter string) fault {
	header := http.Header{"Content-Type": {"application/problem+json"}}
	if retryAfter != "" {
		header.Set("Retry-After", retryAfter)
	}
	return always(answer{status, header, fmt.Appendf(nil, `{"status": %d, "detail": "Not now."}`, status)})
}

var captivePortal = always(answer{http.StatusOK, http.Header{"Content-Type": {"text/html"}}, []byte("<h1>Welcome to the hotel</h1>")})

func always(a answer) fault { return func(w http.ResponseWriter, _ call) { a.write(w) } }

// first applies a fault to so many calls, and passes the rest.
func first(calls int32, f fault) fault {
	var count atomic.Int32
	return func(w http.ResponseWriter, c call) {
		if count.Add(1) > calls {
			pass(w, c)
			return
		}
		f(w, c)
	}
}

// replay passes one call, and gives its answer to all that follow.
func replay() fault {
	var once sync.Once
	var recorded answer
	return func(w http.ResponseWriter, c call) {
		once.Do(func() { recorded = c.forward() })
		recorded.write(w)
	}
}

// alterCall replaces fields of the call. A nil strips one.
func alterCall(fields object) fault {
	return func(w http.ResponseWriter, c call) {
		c.fields = merged(c.fields, fields)
		pass(w, c)
	}
}

func (a answer) altered(fields object) answer {
	var body object
	_ = json.NewDecoder(bytes.NewReader(a.body)).Decode(&body)
	a.body, _ = json.Marshal(merged(body, fields))
	return a
}

// alterAnswer replaces fields of the answer, and keeps the server's signature.
func alterAnswer(fields object) fault {
	return func(w http.ResponseWriter, c call) { c.forward().altered(fields).write(w) }
}

// forge replaces fields of the answer, and signs it properly, but with a key of its own.
func forge(fields object) fault {
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	return func(w http.ResponseWriter, c call) {
		a := c.forward().altered(fields)
		signature := ed25519.Sign(key, fmt.Appendf(nil, "%s\n%s", c.fields["nonce"], a.body))
		a.header.Set("Seatledger-Signature", base64.StdEncoding.EncodeToString(signature))
		a.write(w)
	}
}
