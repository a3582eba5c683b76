package main

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"
)

// license talks to the client API for one key on one device.
type license struct {
	url, key, device string
	// keyID and publicKey ship with the app. Fetched at run time, they would be whatever a fake server says.
	keyID     string
	publicKey ed25519.PublicKey
}

type answer struct {
	Valid                 bool
	Reason, Detail, Token string
	Action, Key, Device   string
	Seat                  struct {
		LeaseSeconds int `json:"lease_seconds"`
	}
}

// ask returns an answer that the real server gave to this very question. Anything else is an error, as an outage is.
func (l *license) ask(ctx context.Context, action string, offline time.Duration) (a answer, err error) {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	nonce := rand.Text()
	question, _ := json.Marshal(map[string]any{"key": l.key, "device": l.device, "nonce": nonce, "key_id": l.keyID, "seconds": int(offline.Seconds())})
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, l.url+"/"+action, bytes.NewReader(question))
	if err != nil {
		return a, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return a, err
	}
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(io.LimitReader(response.Body, 1<<20))
	signature, _ := base64.StdEncoding.DecodeString(response.Header.Get("Seatledger-Signature"))
	if err != nil || !ed25519.Verify(l.publicKey, append([]byte(nonce+"\n"), body...), signature) {
		return a, fmt.Errorf("the answer (%s) is not signed by the vendor", response.Status)
	}
	if err := json.Unmarshal(body, &a); err != nil || a.Action != action || a.Key != l.key || a.Device != l.device {
		return answer{}, errors.New("the answer is to another question")
	}
	return a, nil
}

// tokenEnd returns when an offline token ends, or the zero time if it is not the vendor's or not for this device.
func (l *license) tokenEnd(token string) time.Time {
	parts := strings.Split(token, ".")
	if len(parts) != 3 {
		return time.Time{}
	}
	payload, _ := base64.RawURLEncoding.DecodeString(parts[1])
	signature, _ := base64.RawURLEncoding.DecodeString(parts[2])
	var claims struct {
		Device string
		Exp    int64
	}
	if !ed25519.Verify(l.publicKey, []byte(parts[0]+"."+parts[1]), signature) || json.Unmarshal(payload, &claims) != nil || claims.Device != l.device {
		return time.Time{}
	}
	return time.Unix(claims.Exp, 0)
}
