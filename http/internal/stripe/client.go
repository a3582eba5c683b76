package stripe

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/seatledger/seatledger/http/internal/wire"
)

const (
	stripeURL = "https://api.stripe.com"
	// readTimeout bounds all the calls for one checkout, so that Stripe's own delivery gets its answer in time.
	readTimeout = 8 * time.Second
	maxAttempts = 3
	firstWait   = 250 * time.Millisecond
	// These only bound an answer that is wrong.
	maxPages, maxPageBytes = 20, 4 << 20
)

// client makes the one call to Stripe's API that we need. Stripe's own library would add all the others to the binary.
type client struct {
	url  string
	http *http.Client
}

func newClient(url string) client {
	return client{strings.TrimSuffix(cmp.Or(url, stripeURL), "/"), &http.Client{
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}
}

type itemPage struct {
	Data    []item `json:"data"`
	HasMore bool   `json:"has_more"`
}

// lineItems returns all that a checkout sold. Its error is a 503, so that Stripe delivers the event again.
func (c client) lineItems(ctx context.Context, key, checkout string) (items []item, _ error) {
	ctx, cancel := context.WithTimeout(ctx, readTimeout)
	defer cancel()
	query := url.Values{"limit": {"100"}}
	for range maxPages {
		page, err := c.getPage(ctx, key, "/v1/checkout/sessions/"+url.PathEscape(checkout)+"/line_items?"+query.Encode())
		if err != nil {
			return nil, unread(err)
		}
		items = append(items, page.Data...)
		if !page.HasMore || len(page.Data) == 0 {
			return items, nil
		}
		query.Set("starting_after", items[len(items)-1].ID)
	}
	return nil, unread(errors.New("the list does not end"))
}

func unread(cause error) error {
	failure := wire.Errorf(http.StatusServiceUnavailable, "The checkout's items could not be read from Stripe: %v.", cause)
	failure.RetryAfter = time.Minute
	return failure
}

func (c client) getPage(ctx context.Context, key, path string) (itemPage, error) {
	for attempt, wait := 1, firstWait; ; attempt, wait = attempt+1, 2*wait {
		page, again, err := c.tryPage(ctx, key, path)
		if !again || attempt == maxAttempts {
			return page, err
		}
		select {
		case <-time.After(wait + rand.N(wait)):
		case <-ctx.Done():
			return page, err
		}
	}
}

// tryPage keeps Stripe's own words out of its error, since they can quote part of the key.
func (c client) tryPage(ctx context.Context, key, path string) (page itemPage, again bool, _ error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, c.url+path, nil)
	if err != nil {
		return page, false, err
	}
	request.Header.Set("Authorization", "Bearer "+key)
	response, err := c.http.Do(request)
	if err != nil {
		return page, true, errors.New("it did not answer")
	}
	defer func() { _ = response.Body.Close() }()
	switch status := response.StatusCode; status {
	case http.StatusOK:
		if json.NewDecoder(io.LimitReader(response.Body, maxPageBytes)).Decode(&page) != nil || page.Data == nil {
			return page, true, errors.New("its answer is not a list of items")
		}
		return page, false, nil
	case http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound:
		return page, false, fmt.Errorf("it answered %d; the credential's api_key must be of the same account and mode, and may read Checkout Sessions", status)
	default:
		again = status >= http.StatusInternalServerError || status == http.StatusTooManyRequests || status == http.StatusConflict
		if advice, err := strconv.ParseBool(response.Header.Get("Stripe-Should-Retry")); err == nil {
			again = advice
		}
		return page, again, fmt.Errorf("it answered %d", status)
	}
}
