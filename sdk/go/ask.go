package seatledger

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"io"
	"net/http"
	"strconv"
	"time"
)

const maxAnswerBytes = 1 << 20

// question is a call of the client API.
type question struct {
	action, idempotencyKey string

	Key     string `json:"key,omitempty"`
	Product string `json:"product,omitempty"`
	Meter   string `json:"meter,omitempty"`
	Amount  *int64 `json:"amount,omitempty"`
	Seconds int64  `json:"seconds,omitempty"`
	Token   bool   `json:"token,omitempty"`

	// These are filled in for each try.
	Device     string `json:"device"`
	Nonce      string `json:"nonce"`
	KeyID      string `json:"key_id"`
	ForProduct string `json:"for_product"`
	ReleasedAt string `json:"released_at,omitempty"`
}

// outcome is what came of a question.
type outcome struct {
	Status
	// answer is nil unless it was signed and matched the question.
	answer *answer
	// These describe the lack of an answer. rejected means that the same call would fail again.
	retryAfter           time.Duration
	rejected, keyRetired bool
}

// ask names the first shipped key that the server has not retired.
func (c *Client) ask(ctx context.Context, q question) (o outcome) {
	q.Device, q.ForProduct = c.device, c.product
	if !c.releasedAt.IsZero() {
		q.ReleasedAt = c.releasedAt.UTC().Format(time.RFC3339)
	}
	for _, key := range c.keys {
		q.KeyID, q.Nonce = key.id, randomID()
		o = c.post(ctx, q)
		if !o.keyRetired {
			break
		}
	}
	return o
}

func (c *Client) post(ctx context.Context, q question) outcome {
	none := outcome{Status: refusal(unreachable)}
	body, _ := json.Marshal(q) // It holds only strings and numbers.
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.endpoint+"/"+q.action, bytes.NewReader(body))
	if err != nil {
		return none
	}
	request.Header.Set("Content-Type", "application/json")
	if q.idempotencyKey != "" {
		request.Header.Set("Idempotency-Key", q.idempotencyKey)
	}
	response, err := c.http.Do(request)
	if err != nil {
		return none
	}
	defer func() { _ = response.Body.Close() }()
	body, err = io.ReadAll(io.LimitReader(response.Body, maxAnswerBytes+1))
	if err != nil || len(body) > maxAnswerBytes {
		return none
	}
	header := response.Header.Get("Seatledger-Signature")
	if header == "" {
		return unsigned(response, body)
	}
	var a answer
	signature, err := base64.StdEncoding.DecodeString(header)
	if err != nil || !c.keys.signed(q.Nonce+"\n"+string(body), signature) || json.Unmarshal(body, &a) != nil || !a.repeats(q) {
		return outcome{Status: refusal(badSignature)}
	}
	return outcome{Status: c.statusOf(&a), answer: &a}
}

// unsigned reads a problem for hints on when and how to ask again. Anyone could have written it, so its text is not shown.
func unsigned(response *http.Response, body []byte) outcome {
	var problem struct{ Field string }
	_ = json.Unmarshal(body, &problem) // It may be a proxy's page.
	code := response.StatusCode
	return outcome{
		Status:     refusal(unreachable),
		retryAfter: parseRetryAfter(response.Header.Get("Retry-After"), time.Now()),
		rejected:   code == http.StatusBadRequest || code == http.StatusUnprocessableEntity,
		keyRetired: code == http.StatusUnprocessableEntity && problem.Field == "key_id",
	}
}

// parseRetryAfter gives an hour at most, so that one bad header cannot silence the app for good.
func parseRetryAfter(header string, now time.Time) time.Duration {
	var wait time.Duration
	if seconds, err := strconv.ParseUint(header, 10, 32); err == nil {
		wait = time.Duration(seconds) * time.Second
	} else if at, err := http.ParseTime(header); err == nil {
		wait = at.Sub(now)
	}
	return min(max(wait, 0), time.Hour)
}

func randomID() string { return hex.EncodeToString(randomBytes(16)) }

func randomBytes(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.Read(b) // No supported system fails here, and from Go 1.24 on it never returns an error.
	return b
}
