//go:build chaos && linux

package chaos

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"
)

type verb string

const (
	activate   verb = "activate"
	deactivate verb = "deactivate"
	heartbeat  verb = "heartbeat"
	check      verb = "check"
)

// call is a request and what came of it. Each client is one device.
type call struct {
	verb                            verb
	server, tenant, license, device int
	began, ended                    time.Time

	// code is the HTTP status, or 0 if no whole answer came.
	code       int
	request    string
	retryAfter bool
	Status     string `json:"status"`
	Seats      int    `json:"currentSeats"`

	// logged is the type of the event that holds the request's id, once the log has been read.
	logged string
}

func (c call) answered() bool { return c.code == http.StatusOK || c.code == http.StatusConflict }

// promised is the event that the answer vouches for. A deactivation's answer is the same with or without one.
func (c call) promised() string {
	if c.verb == check {
		return ""
	}
	return map[string]string{
		"Active": "seat.activated", "AlreadyActive": "seat.refreshed", "NoSeatsAvailable": "seat.denied", "OK": "seat.heartbeat",
	}[c.Status]
}

// load is the clients and their history.
type load struct {
	clients sync.WaitGroup
	stop    context.CancelFunc
	mu      sync.Mutex
	calls   []call // in the order in which they ended
}

func (s *site) startLoad() {
	var ctx context.Context
	ctx, s.load.stop = context.WithCancel(s.t.Context())
	for device := range clientCount {
		s.load.clients.Go(func() { s.client(ctx, device) })
	}
}

func (s *site) client(ctx context.Context, device int) {
	random := rand.New(rand.NewPCG(s.seed, uint64(device)))
	client := &http.Client{Transport: &http.Transport{}, Timeout: patience}
	defer client.CloseIdleConnections()
	verbs := []verb{activate, activate, deactivate, deactivate, heartbeat, check}
	for ctx.Err() == nil {
		c := call{verb: verbs[random.IntN(len(verbs))], device: device,
			server: device % serverCount, tenant: device % tenantCount, license: device / tenantCount % licensesPerTenant}
		// A refused connection is the one failure that surely did nothing.
		if err := s.send(client, &c); !errors.Is(err, syscall.ECONNREFUSED) {
			s.load.mu.Lock()
			c.ended = time.Now()
			s.load.calls = append(s.load.calls, c)
			s.load.mu.Unlock()
		}
		if !c.answered() {
			time.Sleep(50 * time.Millisecond)
		}
		time.Sleep(time.Duration(random.IntN(10_000)) * time.Microsecond)
	}
}

func seatBody(license, device int) string {
	return fmt.Sprintf(`{"licenseKey":%q,"productCode":"app","hardwareId":"device-%d"}`, licenseKey(license), device)
}

func (s *site) send(client *http.Client, c *call) error {
	method, url, body := http.MethodPost, "http://"+s.addresses[c.server]+"/api/v2/license/"+string(c.verb), seatBody(c.license, c.device)
	if c.verb == check {
		method, body = http.MethodGet, ""
		url += fmt.Sprintf("?productCode=app&licenseKey=%s&hardwareId=device-%d", licenseKey(c.license), c.device)
	}
	request, err := http.NewRequest(method, url, strings.NewReader(body))
	if err != nil {
		return err
	}
	for line := range strings.Lines(s.tenants[c.tenant].Sign()) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), ": ")
		request.Header.Set(name, value)
	}
	c.began = time.Now()
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer func() { _ = response.Body.Close() }()
	if err := json.NewDecoder(response.Body).Decode(c); err != nil {
		return err
	}
	c.code, c.request, c.retryAfter = response.StatusCode, response.Header.Get("X-Request-Id"), response.Header.Get("Retry-After") != ""
	return nil
}

// since returns the finished calls that began after a moment.
func (l *load) since(moment time.Time) []call {
	l.mu.Lock()
	defer l.mu.Unlock()
	first, _ := slices.BinarySearchFunc(l.calls, moment, func(c call, t time.Time) int { return c.ended.Compare(t) })
	return slices.DeleteFunc(slices.Clone(l.calls[first:]), func(c call) bool { return c.began.Before(moment) })
}

// awaitEverywhere waits until each tenant has had a new call of some sort through each server.
func (s *site) awaitEverywhere(what string, counts func(call) bool) {
	s.t.Helper()
	from := time.Now()
	await(s.t, what, func() bool {
		seen := map[[2]int]bool{}
		for _, c := range s.load.since(from) {
			if counts(c) {
				seen[[2]int{c.server, c.tenant}] = true
			}
		}
		return len(seen) == serverCount*tenantCount
	})
}

func (s *site) awaitWrites() {
	s.t.Helper()
	s.awaitEverywhere("every server writes for every tenant", func(c call) bool { return c.promised() != "" })
}
