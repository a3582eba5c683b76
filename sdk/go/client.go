// Package seatledger licenses an app with a seatledger server. It verifies each answer against keys shipped in
// the app, works offline on a stored token, and keeps a floating seat in the background.
//
// Only [New] can fail. Every other call returns a [Status].
package seatledger

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Config describes the app. The first four fields are required.
type Config struct {
	// URL is the server's base URL. Tenant and Product are slugs.
	URL, Tenant, Product string
	// JWKS is the text of jwks.json. Embed it in the app: a file beside the app could be replaced.
	JWKS string
	// ReleasedAt is the app's release date. A license whose support ended before it is refused.
	ReleasedAt time.Time
	// Device is your own id for this machine, in place of the SDK's.
	Device string
	// StateDir is where to keep the store, in place of the user's folder for such things.
	StateDir string
	// Proxy is a proxy's URL, in place of HTTPS_PROXY, HTTP_PROXY and NO_PROXY.
	Proxy string
	// CA is certificates to trust besides the system's, in PEM.
	CA string
}

// Client licenses one product on this device. Goroutines can share it.
type Client struct {
	endpoint, tenant, product, device string
	releasedAt                        time.Time

	keys  keySet
	http  *http.Client
	store *store
}

// New returns a client, or says what is wrong with the config. It does not call the server.
func New(config Config) (*Client, error) {
	c, err := newClient(config)
	if err != nil {
		return nil, fmt.Errorf("seatledger: %w", err)
	}
	return c, nil
}

// slug is strict because the store's file is named after the tenant and the product.
var slug = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]*$`)

func newClient(config Config) (*Client, error) {
	base, err := url.Parse(config.URL)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, errors.New("the URL must start with https:// or http:// and name a host")
	}
	if !slug.MatchString(config.Tenant) || !slug.MatchString(config.Product) {
		return nil, errors.New("the tenant and the product must be slugs, such as my-app")
	}
	// The server would tidy such an id, and its answers would then not match the question.
	device := strings.TrimSpace(config.Device)
	if config.Device != "" && (device == "" || !utf8.ValidString(device) || strings.ContainsFunc(device, unicode.IsControl)) {
		return nil, errors.New("the device must be one line of text")
	}
	c := &Client{endpoint: base.JoinPath("ledger/v1/client", config.Tenant).String(),
		tenant: config.Tenant, product: config.Product, device: device, releasedAt: config.ReleasedAt}
	if c.keys, err = parseKeys(config.JWKS); err != nil {
		return nil, err
	}
	if c.http, err = newHTTPClient(config.Proxy, config.CA); err != nil {
		return nil, err
	}
	dir, err := stateDir(config.StateDir)
	if err != nil {
		return nil, fmt.Errorf("find a folder for the store: %w; set StateDir", err)
	}
	secret := device
	if device == "" {
		secret = machineID(dir)
		c.device = deviceID(secret, c.tenant, c.product)
	}
	c.store, err = newStore(filepath.Join(dir, c.tenant+"."+c.product+".store"), derive(secret, "seatledger store", c.tenant, c.product))
	return c, err
}

// Device is the id by which the server knows this machine.
func (c *Client) Device() string { return c.device }
