//go:build sdk && unix

package conformance

import (
	"fmt"
	"maps"
	"net/http"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/seatledger/seatledger/internal/testing/testkit"
)

type object = testkit.JSON

const (
	// patience bounds every wait that the SDKs make no promise about. Only a failing test waits so long.
	patience = 45 * time.Second
	day      = 24 * time.Hour
	// key is that of a scenario's first license.
	key = "FIRST-LICENSE"
)

// merged returns base with changes applied. A nil removes a field.
func merged(base, changes object) object {
	all := object{}
	maps.Copy(all, base)
	maps.Copy(all, changes)
	maps.DeleteFunc(all, func(_ string, value any) bool { return value == nil })
	return all
}

// await polls on the test's own goroutine, so that done may use require.
func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(100 * time.Millisecond) {
		require.True(t, time.Now().Before(deadline), "gave up waiting until %s", what)
	}
}

// scene is what one scenario has to itself: a tenant with the product "app", a proxy and a state folder.
type scene struct {
	*testing.T
	driver program
	vendor testkit.Tenant
	proxy  *proxy
	// config is what an app is started with, unless the scenario says otherwise.
	config   object
	stateDir string
}

var tenants atomic.Int32

func newScene(t *testing.T, driver program, server string) *scene {
	s := &scene{T: t, driver: driver, proxy: newProxy(t, server), stateDir: filepath.Join(t.TempDir(), "state")}
	s.vendor = testkit.NewClient(t, server).NewTenant(fmt.Sprint("vendor-", tenants.Add(1)), nil)
	t.Cleanup(s.vendor.HTTP.CloseIdleConnections)
	s.addProduct("app")
	s.config = object{"url": s.proxy.url, "tenant": s.vendor.Slug, "product": "app", "jwks": s.jwks(), "state_dir": s.stateDir, "machine_id": "first-machine"}
	return s
}

func (s *scene) addProduct(slug string) {
	s.vendor.Create("/products", object{"slug": slug, "apis": []string{"native", "portal"}})
}

func (s *scene) setProduct(settings object) {
	s.Helper()
	s.vendor.Patch("/products/app", settings).Expect(http.StatusOK)
}

func (s *scene) jwks() string {
	return s.vendor.Get("/client/" + s.vendor.Slug + "/jwks.json").Expect(http.StatusOK).Body
}

// start runs the app. Unless changes say otherwise, it is the same installation each time.
func (s *scene) start(changes object) *app {
	s.Helper()
	a := startApp(s.T, s.driver)
	require.Empty(s, a.newClient(merged(s.config, changes)).Error)
	return a
}

func (s *scene) startElsewhere() *app {
	s.Helper()
	return s.start(object{"machine_id": "second-machine", "state_dir": s.TempDir()})
}

// activated issues a license, and returns it with an app that has its seat.
func (s *scene) activated(terms object) (*app, license) {
	s.Helper()
	l := s.issue(terms)
	a := s.start(nil)
	a.activate(key).isOnline()
	return a, l
}

// offline is an app's status with the network down. It shows what the store holds.
func (s *scene) offline(a *app) status {
	s.Helper()
	s.proxy.set(dropCall)
	defer s.proxy.set(pass)
	return a.status()
}

// license is staff's view of one.
type license struct {
	vendor testkit.Tenant
	path   string
}

func (s *scene) issue(terms object) license {
	s.Helper()
	return license{s.vendor, "/licenses/" + s.vendor.Create("/licenses", merged(object{"product": "app", "key": key}, terms)).Text("id")}
}

func (l license) get() testkit.Response { return l.vendor.Get(l.path).Expect(http.StatusOK) }
func (l license) seats() int            { return l.get().Int("seats_used") }
func (l license) change(terms object)   { l.vendor.Patch(l.path, terms).Expect(http.StatusOK) }
func (l license) do(verb string)        { l.vendor.Post(l.path+"/"+verb, object{}).Expect(http.StatusOK) }
func (l license) freeSeats()            { l.vendor.Delete(l.path + "/seats").Expect(http.StatusOK) }

// token is one that staff issue, for 30 days.
func (l license) token(device string) string {
	return l.vendor.Post(l.path+"/checkout", object{"device": device, "seconds": 30 * day.Seconds()}).Text("token")
}
